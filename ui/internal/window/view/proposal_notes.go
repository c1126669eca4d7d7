package view

import (
	"strings"

	"github.com/pushpipe/pushpipe/engine"
	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// ProposalNotes says what a proposal means for a source's messages, in the user's language.
func ProposalNotes(s, proposal config.Source) string {
	var notes []string
	for _, note := range engine.ProposalNotes(s, proposal) {
		notes = append(notes, i18n.T(note))
	}
	return strings.Join(notes, "\n")
}
