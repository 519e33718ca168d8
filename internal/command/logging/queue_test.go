package logging_test

import (
	"bufio"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"rdap-redirector/internal/command/logging"
)

func TestQueueDropsOnlyWhileItsReaderIsStuck(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		var reported uint64
		q := logging.NewQueue(writer, func(dropped uint64) { reported += dropped })
		line := []byte(strings.Repeat("x", 999) + "\n")
		for range 10_000 {
			_, _ = q.Write(line)
		}
		synctest.Wait()
		dropped, received := q.Dropped(), 0
		go func() { // slow, but it moves, so Close must wait for it
			for lines := bufio.NewScanner(reader); lines.Scan(); time.Sleep(100 * time.Millisecond) {
				received++
			}
		}()
		q.Close()
		_ = writer.Close()
		time.Sleep(time.Minute)
		synctest.Wait()
		if dropped == 0 || received+int(dropped) != 10_000 || reported != dropped {
			t.Errorf("%d received, %d dropped, %d reported", received, dropped, reported)
		}
	})
}

func TestQueueGivesUpOnAReaderThatIsStuckOrGone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, writer := io.Pipe()
		q := logging.NewQueue(writer, func(uint64) { t.Error("there is nobody to report to") })
		_, _ = q.Write([]byte("one\ntwo\n"))
		q.Close()
		_ = reader.Close()
		synctest.Wait()
		if q.Dropped() != 2 {
			t.Errorf("%d dropped", q.Dropped())
		}
	})
}
