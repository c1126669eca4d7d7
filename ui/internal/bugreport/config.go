package bugreport

import (
	"fmt"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
)

var (
	plainKeys = strings.Fields(`name kind appname uid label token_env token_file heartbeat fields identify encoding every protocol
		stream subject subjects consumer domain client_id inbox_prefix creds_file ca_file cert_file key_file fifo timeout from allow_hosts`)
	urlKeys = []string{"url", "missed_url", "receipts", "proxy"}
)

// configText writes the config anew from its values, since a comment or a broken line can hold a secret too.
func configText(h home.Home) string {
	var out strings.Builder
	c, err := config.File(h.Config).Load()
	if err != nil {
		fmt.Fprintf(&out, "# %s\n", strconv.Quote(withoutDetail(err.Error())))
	}
	writeManaged(&out, c.Managed)
	writeTables(&out, "source", c.Sources)
	writeTables(&out, "outlet", c.Outlets)
	writeTables(&out, "app", c.Apps)
	fmt.Fprintf(&out, "[settings]\n%s\n", strings.Join(members(reflect.ValueOf(c.Settings), true), "\n"))
	return out.String()
}

// writeManaged tells which files are broken or clash, and which file sets each entry.
func writeManaged(out *strings.Builder, managed config.Managed) {
	for _, fault := range slices.Concat(managed.Broken, managed.Clashes) {
		fmt.Fprintf(out, "# %q\n", fault.With("").Error())
	}
	for _, entry := range managed.Entries {
		fmt.Fprintf(out, "# managed by %q: %s", entry.File, entry.Table)
		if entry.Name != "" {
			fmt.Fprintf(out, " %q", entry.Name)
		}
		if entry.Key != "" {
			fmt.Fprintf(out, " %s", entry.Key)
		}
		out.WriteString("\n")
	}
}

func writeTables[T any](out *strings.Builder, name string, tables []T) {
	for _, table := range tables {
		fmt.Fprintf(out, "[[%s]]\n%s\n\n", name, strings.Join(members(reflect.ValueOf(table), false), "\n"))
	}
}

// members lists the keys of a table that are set. With plain, none is hidden.
func members(table reflect.Value, plain bool) (lines []string) {
	for field, value := range table.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		switch {
		case key == "" || key == "-" || value.IsZero():
		case !plain && slices.Contains(urlKeys, key):
			lines = append(lines, key+" = "+strconv.Quote(publicURLs(value.String())))
		default:
			lines = append(lines, key+" = "+tomlValue(value, plain || slices.Contains(plainKeys, key)))
		}
	}
	return lines
}

func tomlValue(value reflect.Value, plain bool) string {
	var parts []string
	switch value = reflect.Indirect(value); value.Kind() {
	case reflect.Bool, reflect.Int:
		return fmt.Sprint(value)
	case reflect.Slice:
		for _, element := range value.Seq2() {
			parts = append(parts, tomlValue(element, plain))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case reflect.Map:
		for key, element := range value.Seq2() {
			parts = append(parts, strconv.Quote(key.String())+" = "+tomlValue(element, plain))
		}
		slices.Sort(parts)
		return "{ " + strings.Join(parts, ", ") + " }"
	case reflect.Struct:
		return "{ " + strings.Join(members(value, plain), ", ") + " }"
	default:
		if plain {
			return strconv.Quote(value.String())
		}
		return strconv.Quote(hidden)
	}
}

// publicURLs keeps only the servers. A path can be a secret too, as an ntfy topic or a webhook's is.
func publicURLs(list string) string {
	if list == "none" { // of proxy
		return list
	}
	var public []string
	for raw := range strings.SplitSeq(list, ",") {
		u, err := url.Parse(strings.TrimSpace(raw))
		if err != nil || u.Host == "" {
			public = append(public, hidden)
			continue
		}
		server := u.Scheme + "://"
		if u.User != nil {
			server += hidden + "@"
		}
		server += u.Host
		if strings.Trim(u.RequestURI(), "/") != "" {
			server += "/" + hidden
		}
		public = append(public, server)
	}
	return strings.Join(public, ",")
}
