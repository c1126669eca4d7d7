// Package clipboard copies text from a process that has no window.
package clipboard

// Write puts text on the clipboard. On X11 the clipboard is only a promise by
// its owner, so there the text lasts while this process does.
func Write(text string) error { return write(text) }
