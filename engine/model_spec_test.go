package engine_test

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/pushpipe/pushpipe/store"
)

// spec is the documented rules, with no hub, store or goroutine.
type spec struct {
	now           time.Time
	retention     store.Retention // in force
	seq           int64
	log           []*specMessage // one for each key that is known
	rejected      []specInput    // each arrival, in order
	subscriptions []*specSubscription
}

// specInput is what a backend sends.
type specInput struct {
	source, uid string
	id          string // empty for plain text
	transportID bool   // the id is not the body's own
	frame       string
	text        string // what the backend means to say
	body        string // the same, as the config's fields read it
	expires     time.Time
	flagged     time.Time // when it first stood under Rejected for its reused id

	thread, collapse string
	sentAt           int
}

type specMessage struct {
	specInput
	seq    int64
	madeID bool // its msgid is the hub's, and starts with id
	last   time.Time

	kept               bool // more than its key is left
	read, replaced     bool
	ranked             bool // it counts among its thread's revisions
	withdrawn, starred bool
	deleted            bool
	trashed            bool                // deleted, and can be restored
	deletedFor         []*specSubscription // those that there were at the time
}

type specSubscription struct {
	store.Product
	acked int64
	again []specLine
}

// specLine is a message under the seq that a product gets it by.
type specLine struct {
	seq     int64
	message *specMessage
}

func (m *specMessage) label() string {
	id := m.id
	if m.madeID {
		id += "*"
	}
	return fmt.Sprintf("%d %s/%s/%s %q", m.seq, m.source, m.uid, id, m.body)
}

func (m *specMessage) listed() bool { return m.kept && !m.deleted && m.collapse == "" }

func (in *specInput) sameID(other *specInput) bool {
	return in.source == other.source && in.uid == other.uid && in.id == other.id
}

func (in *specInput) sameContent(other *specInput) bool {
	return in.frame == other.frame || in.text != "" && in.text == other.text
}

func (s *spec) expired(m *specMessage) bool { return !m.expires.IsZero() && !m.expires.After(s.now) }

func (s *spec) all(match func(*specMessage) bool) []*specMessage {
	return slices.DeleteFunc(slices.Clone(s.log), func(m *specMessage) bool { return !match(m) })
}

func (s *spec) find(match func(*specMessage) bool) *specMessage {
	if i := slices.IndexFunc(s.log, match); i >= 0 {
		return s.log[i]
	}
	return nil
}

func (s *spec) bySeq(seq int64) *specMessage {
	return s.find(func(m *specMessage) bool { return m.seq == seq })
}

func (s *spec) history(current bool) []*specMessage {
	return s.all(func(m *specMessage) bool { return m.listed() && (!current || !m.replaced) })
}

// first is the message that has an input's id as its msgid.
func (s *spec) first(in *specInput) *specMessage {
	return s.find(func(m *specMessage) bool { return m.sameID(in) && !m.madeID })
}

// arrive decides what is new, by the source's setting for identify.
func (s *spec) arrive(in specInput, identify string) {
	first := s.first(&in)
	same := s.find(func(m *specMessage) bool { return m.sameID(&in) && m.sameContent(&in) })
	switch {
	case in.id == "" && identify == "arrival":
		s.add(in, true)
	case in.id == "" && identify == "content":
		// What had an id of its own by arrival is not known by its content.
		in.transportID = true
		if same = s.find(func(m *specMessage) bool { return m.transportID && m.sameID(&in) && m.sameContent(&in) }); same != nil {
			same.last = s.now
		} else {
			s.add(in, true)
		}
	case in.id == "":
		s.rejected = append(s.rejected, in)
	case in.transportID || identify == "id+content":
		if first != nil {
			first.last = s.now // its id has come again
		}
		if same != nil {
			same.last = s.now
		} else {
			s.add(in, first != nil)
		}
	case first == nil:
		s.add(in, false)
	default:
		first.last = s.now
		told := slices.ContainsFunc(s.rejected, func(other specInput) bool { return other.sameID(&in) && other.text == in.text })
		if identify != "id" && in.text != first.text && !told {
			in.flagged = s.now
			s.rejected = append(s.rejected, in)
		}
	}
}

// reread is what a source does with its rejected input when it starts.
func (s *spec) reread(source modelSource) {
	flagsReuse := source.identify != "id" && source.identify != "id+content"
	var changed, standing []specInput
	for _, in := range s.rejected {
		if in.id != "" && flagsReuse && s.first(&in) != nil {
			standing = append(standing, in)
		} else {
			changed = append(changed, in)
		}
	}
	s.rejected = standing
	for _, in := range changed {
		s.arrive(source.read(in), source.identify)
	}
}

func (s *spec) add(in specInput, madeID bool) {
	s.seq++
	m := &specMessage{specInput: in, seq: s.seq, madeID: madeID, last: s.now, kept: true}
	if in.thread != "" {
		s.revise(m)
	}
	s.log = append(s.log, m)
}

func (s *spec) revisions(of *specMessage) []*specMessage {
	return s.all(func(m *specMessage) bool {
		return m.ranked && m.source == of.source && m.uid == of.uid && m.thread == of.thread
	})
}

func byRank(a, b *specMessage) int {
	return cmp.Or(cmp.Compare(a.sentAt, b.sentAt), cmp.Compare(a.seq, b.seq))
}

func (s *spec) revise(m *specMessage) {
	newest := slices.MaxFunc(append(s.revisions(m), &specMessage{}), byRank)
	switch late := m.sentAt < newest.sentAt; {
	case late && m.collapse != "":
		m.kept = false
	case late:
		m.ranked, m.replaced = true, true
	case m.collapse == "read":
		newest.read = true
	default:
		m.ranked, newest.replaced, newest.withdrawn = true, true, m.collapse != ""
		if newest.starred && newest.listed() && !newest.withdrawn {
			m.starred, newest.starred = true, false
		}
	}
}

func (s *spec) earlierRevisions(of *specMessage) []*specMessage {
	return slices.DeleteFunc(s.revisions(of), func(m *specMessage) bool { return !m.listed() || !m.replaced || m.starred || byRank(m, of) >= 0 })
}

func (s *spec) delete(messages []*specMessage) {
	for _, m := range messages {
		m.deleted, m.deletedFor = true, slices.Clone(s.subscriptions)
	}
}

func (sub *specSubscription) takes(m *specMessage) bool {
	forUID := sub.UID == "" || m.uid == "" || m.uid == sub.UID
	return m.kept && forUID && (!m.deleted || slices.Contains(m.deletedFor, sub))
}

// due is what a subscription has yet to get after a seq, withdrawals included.
func (s *spec) due(sub *specSubscription, after int64) []specLine {
	lines := slices.Clone(sub.again)
	for _, m := range s.log {
		if sub.takes(m) && !s.expired(m) {
			lines = append(lines, specLine{m.seq, m})
		}
	}
	slices.SortFunc(lines, func(a, b specLine) int { return cmp.Compare(a.seq, b.seq) })
	return slices.DeleteFunc(lines, func(l specLine) bool { return l.seq <= after })
}

func (s *spec) prune() {
	owed := map[*specMessage]bool{}
	for _, sub := range s.subscriptions {
		sub.again = slices.DeleteFunc(sub.again, func(l specLine) bool { return l.seq <= sub.acked })
		for _, l := range s.due(sub, sub.acked) {
			owed[l.message] = true
		}
	}
	needed := map[*specMessage]bool{}
	for _, m := range s.log {
		if !owed[m] && !m.trashed && (m.deleted || !m.starred && s.now.Sub(m.last) > s.retention.History) {
			m.kept = false
		}
		if m.kept && m.id != "" {
			needed[s.first(&m.specInput)] = true // a message is known by its id for as long as it is kept
		}
	}
	s.log = s.all(func(m *specMessage) bool { return m.kept || needed[m] || s.now.Sub(m.last) <= s.retention.Keys })
	s.rejected = slices.DeleteFunc(s.rejected, func(in specInput) bool { return in.id != "" && s.now.Sub(in.flagged) > s.retention.Keys })
}
