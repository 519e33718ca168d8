package server

import "golang.org/x/sys/unix"

const canWatchClients = true

func peerClosed(fd uintptr) bool {
	const closed, closeWait = 0, 5 // netinet/tcp_fsm.h
	info, err := unix.GetsockoptTCPConnectionInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_CONNECTION_INFO)
	return err == nil && (info.State == closed || info.State == closeWait)
}
