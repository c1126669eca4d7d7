// Package fynelog keeps what Fyne and systray write to the standard logger out
// of the commands' output. With LANG=C.UTF-8, merely importing Fyne logs errors.
//
// It works because it imports so little that Go initialises it before Fyne.
package fynelog

import (
	"io"
	"log"
)

func init() { log.SetOutput(io.Discard) }

// To sends their later lines to w.
func To(w io.Writer) { log.SetOutput(w) }
