package command

import (
	"errors"
	"io"
	"net"
	"strings"
)

// notifyReady tells systemd that the start has succeeded, if it has asked to be told (sd_notify(3)).
func (in *invocation) notifyReady() {
	for _, pair := range in.Environ {
		socket, asked := strings.CutPrefix(pair, "NOTIFY_SOCKET=")
		if !asked || socket == "" {
			continue
		}
		conn, err := net.Dial("unixgram", socket)
		if err == nil {
			_, err = io.WriteString(conn, "READY=1")
			err = errors.Join(err, conn.Close())
		}
		if err != nil {
			in.log.Warn("cannot tell systemd that the service is ready", "cause", err)
		}
	}
}
