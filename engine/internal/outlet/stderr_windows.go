package outlet

import (
	"unicode/utf16"

	"golang.org/x/sys/windows"
)

// codePage is CP_OEMCP, with which a command's new console starts. Tests set another.
var codePage uint32 = 1

// fromCodePage returns text, which must not be empty, as it is if it cannot be converted.
func fromCodePage(text []byte) string {
	units := make([]uint16, len(text))
	n, err := windows.MultiByteToWideChar(codePage, 0, &text[0], int32(len(text)), &units[0], int32(len(units)))
	if err != nil {
		return string(text)
	}
	return string(utf16.Decode(units[:n]))
}
