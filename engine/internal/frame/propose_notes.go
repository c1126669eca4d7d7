package frame

import (
	"slices"

	"github.com/pushpipe/pushpipe/engine/config"
)

const (
	lineID       = "With fields.msgid, a message whose id was seen before is a repeat, and is not shown. Use it only if each message has an id of its own."
	lineArrival  = "With identify = \"arrival\", each message with no id is new, so one that the backend sends again comes twice."
	lineContent  = "The backend sent its messages again at a second connection. With identify = \"content\", a text that was seen before is a repeat, and is not shown."
	lineCollapse = "With fields.collapse_key, a later message about the same thing replaces the earlier one in the list. Products get them all."
	lineCursor   = "{{cursor}} becomes the last message's fields.cursor. Check that this is the value that the backend resumes from."
	lineRule     = "A frame that a rule matches is no message, and is not kept."
)

// Notes says what a proposal means for the source's messages, in fixed English sentences.
func Notes(s, proposal config.Source) (notes []string) {
	note := func(applies bool, line string) {
		if applies {
			notes = append(notes, line)
		}
	}
	note(proposal.Fields.MsgID != s.Fields.MsgID, lineID)
	note(proposal.Identify != s.Identify && proposal.Identify == config.ByArrival, lineArrival)
	note(proposal.Identify != s.Identify && proposal.Identify == config.ByContent, lineContent)
	note(proposal.Fields.CollapseKey != s.Fields.CollapseKey, lineCollapse)
	note(proposal.Fields.Cursor != s.Fields.Cursor, lineCursor)
	note(!slices.Equal(proposal.On, s.On), lineRule)
	return notes
}
