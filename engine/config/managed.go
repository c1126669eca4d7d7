package config

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

var (
	errManaged        = problem.New("This is managed, and cannot be changed here", "Ask your administrator to change the file that sets it.")
	errHidesOwn       = problem.New("A managed entry has the name of one of yours, which is not used", "Rename or remove yours in config.toml.")
	errHidesManaged   = problem.New("Two managed files use one name, and the later one counts", "Ask your administrator to rename or remove one.")
	errManagedKeyring = problem.New("A managed source has no secret in the keyring", "Use accounts, token_file, token_env or token_command in its file.")
)

// Managed tells what an administrator's files have done to a [Config].
type Managed struct {
	Entries []ManagedEntry
	Broken  []*problem.Problem // files that cannot be used
	Clashes []*problem.Problem // sources and outlets that hide another of their name
}

// ManagedEntry is a source, an outlet, or one key of an app or of the settings, with the file that sets it.
type ManagedEntry struct {
	Table string `json:"table"`          // source, outlet, app or settings
	Name  string `json:"name,omitempty"` // in the settings, the appname of a notify rule
	Key   string `json:"key,omitempty"`
	File  string `json:"file"`
}

const notifyKey = "notify"

// Source returns the file that sets a source, or nothing if none does.
func (m Managed) Source(name string) string { return m.fileOf("source", name, "") }

// Outlet is [Managed.Source] for an outlet.
func (m Managed) Outlet(name string) string { return m.fileOf("outlet", name, "") }

// App is [Managed.Source] for one key of an app.
func (m Managed) App(name, key string) string { return m.fileOf("app", name, key) }

// Setting is [Managed.Source] for one key of the settings.
func (m Managed) Setting(key string) string { return m.fileOf("settings", "", key) }

// Notify is [Managed.Source] for an app's entry in [Settings.Notify].
func (m Managed) Notify(app string) string { return m.fileOf("settings", app, notifyKey) }

func (m Managed) fileOf(table, name, key string) string {
	if i := m.index(table, name, key); i >= 0 {
		return m.Entries[i].File
	}
	return ""
}

func (m Managed) index(table, name, key string) int {
	return slices.IndexFunc(m.Entries, func(e ManagedEntry) bool { return e.Table == table && e.Name == name && e.Key == key })
}

// ManagedBy returns the managed file that a source was loaded from, or nothing.
func (s Source) ManagedBy() string { return s.managedBy }

// managedFile is the content of one managed file, with absolute paths.
type managedFile struct {
	Config
	path   string
	doc    document
	stated statedKeys
}

// statedKeys tells a key that is false, 0 or empty from one that is left out.
type statedKeys struct {
	Apps     []keySet `toml:"app"`
	Settings keySet   `toml:"settings"`
}

// keySet is a table of which only the keys matter.
type keySet map[string]any

func (s keySet) has(key string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(s)), func(stated string) bool { return strings.EqualFold(stated, key) })
}

func parseManaged(path string, data []byte) (managedFile, error) {
	c, err := Parse(data)
	if err != nil {
		return managedFile{}, err
	}
	text, _ := decodeText(data) // Parse has accepted it
	file, beside := managedFile{Config: c, path: path, doc: index(text)}, File(path)
	for i := range c.Sources {
		s := &c.Sources[i]
		s.managedBy = path
		beside.resolvePaths(s)
		if len(s.TokenCommand) > 0 {
			s.TokenCommand[0] = beside.Program(s.TokenCommand[0])
		}
	}
	for i := range c.Outlets {
		o := &c.Outlets[i]
		o.FIFO = beside.Path(o.FIFO)
		if len(o.Exec) > 0 {
			o.Exec[0] = beside.Program(o.Exec[0])
		}
	}
	return file, toml.Unmarshal(text, &file.stated)
}

// merge lays each file over what came before it: sources and outlets as a whole, apps and settings key by key.
func merge(own Config, files []managedFile) Config {
	c := Config{Sources: slices.Clone(own.Sources), Outlets: slices.Clone(own.Outlets), Apps: slices.Clone(own.Apps), Settings: own.Settings}
	c.Settings.Notify = maps.Clone(own.Settings.Notify)
	for _, file := range files {
		c.Sources = overlay(&c.Managed, file, "source", c.Sources, file.Sources, func(s Source) string { return s.Name })
		c.Outlets = overlay(&c.Managed, file, "outlet", c.Outlets, file.Outlets, func(o Outlet) string { return o.Name })
		for i, app := range file.Apps {
			if c.appIndex(app.App) < 0 {
				c.Apps = append(c.Apps, App{App: app.App})
			}
			for _, key := range copyKeys(&c.Apps[c.appIndex(app.App)], app, file.stated.Apps[i], "appname") {
				c.Managed.add(ManagedEntry{"app", app.App, key, file.path})
			}
		}
		for _, key := range copyKeys(&c.Settings, file.Settings, file.stated.Settings, notifyKey) {
			c.Managed.add(ManagedEntry{"settings", "", key, file.path})
		}
		for _, app := range slices.Sorted(maps.Keys(file.Settings.Notify)) {
			if c.Settings.Notify == nil {
				c.Settings.Notify = map[string]string{}
			}
			c.Settings.Notify[app] = file.Settings.Notify[app]
			c.Managed.add(ManagedEntry{"settings", app, notifyKey, file.path})
		}
	}
	return c
}

func (m *Managed) add(e ManagedEntry) {
	if i := m.index(e.Table, e.Name, e.Key); i >= 0 {
		m.Entries[i] = e
	} else {
		m.Entries = append(m.Entries, e)
	}
}

// overlay adds a file's sources or outlets to a list, each in the place of one with its name.
func overlay[T any](m *Managed, file managedFile, heading string, list, added []T, nameOf func(T) string) []T {
	for nth, entry := range added {
		name := nameOf(entry)
		if i := slices.IndexFunc(list, func(other T) bool { return nameOf(other) == name }); i >= 0 {
			clash := errHidesOwn.With(heading + " " + name)
			if earlier := m.fileOf(heading, name, ""); earlier != "" {
				clash = errHidesManaged.With(heading + " " + name + ", " + earlier)
			}
			m.Clashes = append(m.Clashes, clash.At(file.doc.line(table{heading, nth}, "name")).In(file.path))
			list[i] = entry
		} else {
			list = append(list, entry)
		}
		m.add(ManagedEntry{heading, name, "", file.path})
	}
	return list
}

// copyKeys copies the stated keys of a table, except for one, and lists them.
func copyKeys[T any](to *T, from T, stated keySet, except string) (copied []string) {
	for i, key := range keysOf(reflect.TypeFor[T]()) {
		if key != except && stated.has(key) {
			reflect.ValueOf(to).Elem().Field(i).Set(reflect.ValueOf(from).Field(i))
			copied = append(copied, key)
		}
	}
	return copied
}

// withManaged lays the managed files, as they are now, over a config.
func (f File) withManaged(own Config) Config {
	l := Loader{File: f}
	l.loadManaged() // a broken file sets nothing
	return merge(own, l.managed)
}

// refuseManaged fails if a managed file has a source or outlet of this name.
func (f File) refuseManaged(table, name string) error {
	if file := f.withManaged(Config{}).Managed.fileOf(table, name, ""); file != "" {
		return errManaged.With(table + " " + name).In(file)
	}
	return nil
}

// refuseManagedKeys fails if two structs differ in a key for which fileOf names a file.
func refuseManagedKeys[T any](old, changed T, fileOf func(key string) string) error {
	for i, key := range keysOf(reflect.TypeFor[T]()) {
		if file := fileOf(key); file != "" && tomlValue(reflect.ValueOf(old).Field(i)) != tomlValue(reflect.ValueOf(changed).Field(i)) {
			return errManaged.With(key).In(file)
		}
	}
	return nil
}
