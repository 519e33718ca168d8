//go:build !linux && !darwin

package server

// On this system every HTTP/1 client counts as present.
const canWatchClients = false

func peerClosed(uintptr) bool { return false }
