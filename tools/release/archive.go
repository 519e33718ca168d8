package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"testing/fstest"
	"time"
)

// tree is an archive's content. It takes no time, owner or mode from the machine, so
// two builds of one commit with one version of Go have the same checksums.
type tree = fstest.MapFS

var fileTime = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

func add(files tree, name string, mode fs.FileMode, content []byte) {
	files[name] = &fstest.MapFile{Data: content, Mode: mode, ModTime: fileTime}
	if dir := path.Dir(name); dir != "." {
		add(files, dir, fs.ModeDir|0o755, nil)
	}
}

// pack returns an archive of one directory, which holds the binary and the manual.
func pack(version, target string) (name string, archive []byte, err error) {
	system, arch, _ := strings.Cut(target, "/")
	name = strings.Join([]string{"rdap-redirector", version, system, arch}, "_")
	binary, err := build(version, system, arch)
	if err != nil {
		return "", nil, err
	}
	files := tree{}
	if err := addManual(files, name, system); err != nil {
		return "", nil, err
	}
	if system == "windows" {
		add(files, name+"/rdap-redirector.exe", 0o755, binary)
		archive, err = zipped(files)
		return name + ".zip", archive, err
	}
	add(files, name+"/rdap-redirector", 0o755, binary)
	archive, err = tarred(files)
	return name + ".tar.gz", archive, err
}

func build(version, system, arch string) ([]byte, error) {
	scratch, err := os.MkdirTemp("", "release")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	binary := filepath.Join(scratch, "binary")
	command := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", binary,
		"-ldflags", "-s -w -X rdap-redirector/internal/command.release="+version, ".")
	// ARMv6 runs on every Raspberry Pi. Other architectures ignore GOARM.
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+arch, "GOARM=6"), os.Stderr
	if err := command.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

func addManual(files tree, dir, system string) error {
	project := os.DirFS(".")
	for _, root := range []string{"README.md", "LICENSE", "docs", "deploy"} {
		err := fs.WalkDir(project, root, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := fs.ReadFile(project, name)
			if err == nil && name == "README.md" {
				content, err = forArchive(content, system)
			}
			add(files, path.Join(dir, name), 0o644, content)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

var cloneCommands = regexp.MustCompile("(?s)In a clone, .*?```sh\n.*?```")

// forArchive swaps the README's first commands, which need the source, for those that run the binary.
func forArchive(readme []byte, system string) ([]byte, error) {
	commands := "In this folder:\n\n```sh\n" +
		"./rdap-redirector --recommended                # serve on http://127.0.0.1:8080/\n" +
		"sudo install rdap-redirector /usr/local/bin/   # install it\n```"
	if system == "windows" {
		commands = "In this folder (not tried on Windows). To install it, copy it to a folder on your `PATH`.\n\n```\n" +
			".\\rdap-redirector.exe --recommended\n```"
	}
	if !cloneCommands.Match(readme) {
		return nil, errors.New(`README.md has no commands after "In a clone"`)
	}
	return cloneCommands.ReplaceAllLiteral(readme, []byte(commands)), nil
}

func zipped(files fs.FS) ([]byte, error) {
	var buffer bytes.Buffer
	w := zip.NewWriter(&buffer)
	err := errors.Join(w.AddFS(files), w.Close())
	return buffer.Bytes(), err
}

func tarred(files fs.FS) ([]byte, error) {
	var buffer bytes.Buffer
	compressor := gzip.NewWriter(&buffer)
	w := tar.NewWriter(compressor)
	err := errors.Join(w.AddFS(files), w.Close(), compressor.Close())
	return buffer.Bytes(), err
}
