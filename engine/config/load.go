package config

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/robustio"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// Load reads and checks the file, and lays the managed files over it. A file that does
// not exist is an empty config. The error is that of this file alone: with it comes
// what the managed files set, and [Managed] tells which of those are broken.
func (f File) Load() (Config, error) { return (&Loader{File: f}).Load() }

// Loader is [File.Load] for a running hub: of a file that is broken now, it uses the last good content.
type Loader struct {
	File    File
	own     Config
	managed []managedFile
}

// Load is [File.Load].
func (l *Loader) Load() (Config, error) {
	own, err := l.File.loadOwn()
	if err == nil {
		l.own = own
	}
	broken := l.loadManaged()
	c := merge(l.own, l.managed)
	c.Managed.Broken = broken
	return c, err
}

// Own returns the user's own config, as it was last loaded.
func (l *Loader) Own() Config { return l.own }

// ManagedFiles returns the content of each managed file by its path, as it was last loaded.
func (l *Loader) ManagedFiles() map[string]Config {
	files := map[string]Config{}
	for _, file := range l.managed {
		files[file.path] = file.Config
	}
	return files
}

func (f File) loadOwn() (Config, error) {
	data, err := f.read()
	if err != nil {
		return Config{}, err
	}
	return Parse(data)
}

func (l *Loader) loadManaged() (broken []*problem.Problem) {
	dir := home.ManagedDir(string(l.File))
	paths, err := managedPaths(dir)
	if err != nil {
		return []*problem.Problem{errUnreadable.With(reason(err)).In(dir)}
	}
	lastGood := map[string]managedFile{}
	for _, file := range l.managed {
		lastGood[file.path] = file
	}
	l.managed = nil
	for _, path := range paths {
		file, p := readManaged(path)
		if p != nil {
			broken = append(broken, p)
			file = lastGood[path]
		}
		l.managed = append(l.managed, file)
	}
	return broken
}

// managedPaths lists a folder's config files by name. A folder that does not exist has none.
func managedPaths(dir string) (paths []string, err error) {
	if dir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if isManagedName(entry.Name()) && !entry.IsDir() {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths, err
}

// isManagedName leaves out the hidden files that editors and installers work in.
func isManagedName(name string) bool {
	return strings.EqualFold(filepath.Ext(name), ".toml") && !strings.HasPrefix(name, ".")
}

func readManaged(path string) (managedFile, *problem.Problem) {
	data, err := robustio.ReadFile(path)
	if err != nil {
		return managedFile{}, errUnreadable.With(reason(err)).In(path)
	}
	file, err := parseManaged(path, data)
	if err != nil {
		return managedFile{}, problem.From(err, errSyntax).In(path)
	}
	return file, nil
}

// reason is a file's error without its path.
func reason(err error) string {
	if ofPath, ok := errors.AsType[*os.PathError](err); ok {
		err = ofPath.Err
	}
	return err.Error()
}

// Finding is what a check has found in one file.
type Finding struct {
	Path     string
	Error    *problem.Problem // the file is not used
	Warnings []*problem.Problem
}

// CheckFile checks a file that must exist. Under another name than config.toml, it counts as a managed one.
func CheckFile(path string) Finding { return checkFile(path, filepath.Base(path) != "config.toml") }

func checkFile(path string, managed bool) Finding {
	file, p := readManaged(path)
	found := Finding{Path: path, Error: p}
	for i, s := range file.Sources {
		warnings := s.Warnings()
		if managed && s.Keyring {
			warnings = append(warnings, errManagedKeyring)
		}
		for _, warning := range warnings {
			found.Warnings = append(found.Warnings, warning.At(file.doc.line(table{"source", i}, "")).In(path))
		}
	}
	return found
}

// Check checks the file, if it exists, and each managed file.
func (f File) Check() (findings []Finding) {
	if _, err := os.Stat(string(f)); !errors.Is(err, os.ErrNotExist) {
		findings = append(findings, checkFile(string(f), false))
	}
	dir := home.ManagedDir(string(f))
	paths, err := managedPaths(dir)
	if err != nil {
		findings = append(findings, Finding{Path: dir, Error: errUnreadable.With(reason(err)).In(dir)})
	}
	c, _ := f.Load() // the findings have its error
	for _, path := range paths {
		found := checkFile(path, true)
		for _, clash := range c.Managed.Clashes {
			if clash.File == path {
				found.Warnings = append(found.Warnings, clash)
			}
		}
		findings = append(findings, found)
	}
	return findings
}
