//go:build unix

package dial

import "net/url"

// systemProxy is none: here the environment is the system's setting.
func systemProxy(*url.URL) string { return "" }
