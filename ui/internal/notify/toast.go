// Package notify shows the system's notifications for messages that no product claims.
package notify

import (
	"context"
	"encoding/xml"
	"fmt"
	"strings"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/store"
)

// Toast is one notification. Its text has no control characters.
type Toast struct {
	Title, Body string
	App         string // empty for a summary
	Seq         int64  // what a click opens; 0 is the history
	Priority    int
	Failure     bool // it must outlive this process
}

// Toaster is the system's notification service.
type Toaster interface {
	Show(context.Context, Toast) error
	Close()
}

// Options says who notifies, and what a click does.
type Options struct {
	ID   string // the app's
	Home home.Home
	// Clicked is called on Linux. Windows opens a link instead: see package link.
	Clicked func(seq int64, activationToken string)
}

// toastXML is a toast as Windows takes it.
func toastXML(t Toast, link string) string {
	escape := func(text string) string {
		var escaped strings.Builder
		_ = xml.EscapeText(&escaped, []byte(text))
		return escaped.String()
	}
	// Windows would look up a text that starts with ms-resource:, or fill in one in braces.
	literal := func(text string) string { return escape("\u200b" + text) }
	duration := "short"
	if t.Priority == store.PriorityUrgent {
		duration = "long"
	}
	return fmt.Sprintf(`<toast activationType="protocol" launch="%s" duration="%s"><visual><binding template="ToastGeneric">`+
		`<text>%s</text><text>%s</text><text placement="attribution">%s</text></binding></visual><audio silent="%t"/></toast>`,
		escape(link), duration, literal(t.Title), literal(t.Body), literal(t.App), t.Priority < store.PriorityDefault)
}
