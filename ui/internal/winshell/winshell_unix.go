//go:build unix

package winshell

// MarkAsDownloaded is needed only on Windows.
func MarkAsDownloaded(string) error { return nil }

// SetAppID is needed only on Windows.
func SetAppID(string) error { return nil }
