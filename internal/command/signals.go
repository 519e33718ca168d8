package command

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// exitSignal plus a signal's number is the status that shells give a process which that signal has ended.
const exitSignal = 128

// untilSignal gives run a context that Ctrl-C, SIGTERM or SIGHUP ends. The status is then that signal's. A second Ctrl-C or SIGTERM ends the process.
func untilSignal(ctx context.Context, run func(context.Context) int) int {
	ctx, cancel := context.WithCancel(ctx)
	signals, caught := make(chan os.Signal, 1), make(chan syscall.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	// A terminal that closes can send SIGHUP twice, so it stays caught. Under nohup it stays ignored.
	hangups := make(chan os.Signal, 1)
	if !signal.Ignored(syscall.SIGHUP) {
		signal.Notify(hangups, syscall.SIGHUP)
		defer signal.Stop(hangups)
	}
	go func() {
		defer close(caught)
		select {
		case received := <-signals:
			caught <- received.(syscall.Signal)
		case <-hangups:
			caught <- syscall.SIGHUP
		case <-ctx.Done():
		}
		signal.Stop(signals)
		cancel()
	}()
	status := run(ctx)
	cancel()
	if number, interrupted := <-caught; interrupted {
		return exitSignal + int(number)
	}
	return status
}

// outliveSIGPIPE makes a write to a closed pipe an error, until stop is called. Otherwise it ends the process.
func outliveSIGPIPE() (stop func()) {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGPIPE)
	return func() { signal.Stop(signals) }
}

// Exit ends the process with a status from Run. If that stands for a signal, it ends by the signal
// itself, as a shell stops its loop only then. A container's first process cannot, nor can one on Windows.
func Exit(status int) {
	if self, err := os.FindProcess(os.Getpid()); status > exitSignal && err == nil && self.Pid != 1 {
		if self.Signal(syscall.Signal(status-exitSignal)) == nil {
			time.Sleep(time.Second) // another thread gets the signal
		}
	}
	os.Exit(status)
}
