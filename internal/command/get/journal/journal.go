// Package journal keeps the answers of a run in a directory, so that a later run need not ask for them.
//
// The file is only ever appended to. Each line is the CRC-32 of an entry in hex, a space, and that
// entry as JSON. A line that a kill or a full disk has cut fails its check, and counts for nothing.
// Every later release must still read this format.
package journal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"time"
)

const (
	fileName = "answers.v1"
	maxLine  = 16 << 20 // twice the largest record
)

// Key says what an entry answers.
type Key struct {
	Path      string `json:"path"`
	Registrar bool   `json:"registrar,omitempty"` // it is the registrar's answer, and not the registry's
}

// Entry is one server's own word.
type Entry struct {
	Key
	Asked   string          `json:"asked"` // the URL
	URL     string          `json:"url"`   // that answered
	Fetched time.Time       `json:"fetched"`
	Record  json.RawMessage `json:"record,omitempty"` // none for "not found"
	Said    string          `json:"said,omitempty"`   // the server's own words for "not found"
}

type place struct{ offset, length int64 }

// Journal is not safe for concurrent use, but several processes may append to one directory.
type Journal struct {
	file    *os.File
	earlier map[Key]place
	unended bool // the file may end in the middle of a line
}

// Open makes the directory if need be, and reads what it holds. Only its owner can read it.
func Open(dir string) (*Journal, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(dir, fileName), os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	// Some file systems have no modes. A directory that holds anything else is the user's own business.
	_ = file.Chmod(0o600)
	if entries, _ := os.ReadDir(dir); len(entries) == 1 {
		_ = os.Chmod(dir, 0o700)
	}
	j := &Journal{file: file, earlier: map[Key]place{}}
	if err := j.index(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return j, nil
}

func (j *Journal) index() error {
	info, err := j.file.Stat()
	if err != nil {
		return err
	}
	lines := bufio.NewReaderSize(io.NewSectionReader(j.file, 0, info.Size()), int(min(info.Size()+1, maxLine)))
	for offset := int64(0); offset < info.Size(); {
		line, err := lines.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) && (!errors.Is(err, io.EOF) || len(line) == 0) {
			return err
		}
		var key Key
		if text, sound := verify(line); sound && json.Unmarshal(text, &key) == nil {
			j.earlier[key] = place{offset, int64(len(line))}
		}
		offset, j.unended = offset+int64(len(line)), err != nil
	}
	return nil
}

func checksum(text []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(text)) }

func verify(line []byte) (text []byte, sound bool) {
	sum, text, _ := bytes.Cut(bytes.TrimSuffix(line, []byte("\n")), []byte(" "))
	return text, string(sum) == checksum(text)
}

// Earlier returns the last entry for a key that was there at Open.
func (j *Journal) Earlier(key Key) (entry Entry, found bool) {
	at, found := j.earlier[key]
	if !found {
		return entry, false
	}
	line := make([]byte, at.length)
	_, _ = j.file.ReadAt(line, at.offset) // the checksum tells of any failure
	text, sound := verify(line)
	return entry, sound && json.Unmarshal(text, &entry) == nil
}

// Add appends an entry. After an error it can be called again.
func (j *Journal) Add(entry Entry) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(entry); err != nil {
		return err
	}
	text := bytes.TrimSpace(encoded.Bytes())
	line := fmt.Appendf(nil, "\n%s %s\n", checksum(text), text)
	if !j.unended {
		line = line[1:]
	}
	_, err := j.file.Write(line)
	j.unended = err != nil
	return err
}

// Close makes the entries outlast a crash of the machine too.
func (j *Journal) Close() error { return errors.Join(j.file.Sync(), j.file.Close()) }
