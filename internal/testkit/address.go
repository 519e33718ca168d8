package testkit

import (
	"fmt"
	"net"
	"os"
	"sync/atomic"
)

// These ports lie below those that systems hand out by themselves, so no
// connection or ":0" listener takes one before its process starts, or while it restarts.
const firstPort, portCount = 20_000, 12_000

var portsTried atomic.Int64

// FreeAddress returns a loopback address for another process to listen on, a new one each time.
func FreeAddress() string {
	offset := int64(os.Getpid()) * 997 // apart from other runs on this machine
	var err error
	for range portCount {
		address := fmt.Sprint("127.0.0.1:", firstPort+(offset+portsTried.Add(1))%portCount)
		var listener net.Listener
		if listener, err = net.Listen("tcp", address); err == nil {
			_ = listener.Close()
			return address
		}
	}
	panic(err)
}
