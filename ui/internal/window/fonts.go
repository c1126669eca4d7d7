package window

import (
	"context"
	"io"
	"log"
	"runtime"
	"slices"

	"github.com/go-text/typesetting/fontscan"

	"github.com/pushpipe/pushpipe/ui/internal/kit"
)

// fontHint finds out whether text would show as boxes, once there is such text.
type fontHint struct {
	wanted, asked, missing bool
}

// see notes a text that is about to be shown.
func (h *fontHint) see(text string) {
	h.wanted = h.wanted || kit.HasCJK(text)
}

func (h *fontHint) needed(w *Window) bool {
	// macOS always has these fonts.
	if (h.wanted || w.look.chinese) && !h.asked && runtime.GOOS != "darwin" {
		h.asked = true
		start(w, &job{}, hasCJKFont, func(found bool, _ error) {
			h.missing = !found
			w.showNotices()
		})
	}
	return h.missing
}

// fontNotice is in English: Chinese could not be read.
func (w *Window) fontNotice() notice {
	cure := "Install fonts-noto-cjk (Fedora: google-noto-sans-cjk-fonts, Arch: noto-fonts-cjk)"
	if runtime.GOOS == "windows" {
		cure = "Add Chinese (Simplified) Supplemental Fonts under Optional features in Windows' settings"
	}
	return notice{
		cause:  "This system has no font for Chinese, Japanese or Korean",
		cure:   cure + ", then restart pushpipe.",
		action: answer{label: "OK", do: w.dismissFontHint},
	}
}

func (w *Window) dismissFontHint() {
	w.fontHint.missing = false
	w.showNotices()
}

// hasCJKFont reads the index of fonts that Fyne itself goes by.
func hasCJKFont(context.Context) (bool, error) {
	fonts, err := fontscan.SystemFonts(log.New(io.Discard, "", 0), "")
	return slices.ContainsFunc(fonts, func(f fontscan.Footprint) bool { return f.Runes.Contains('完') }), err
}
