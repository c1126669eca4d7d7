package frame

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
)

// Sample is rejected input, or a message's payload.
type Sample struct {
	Text     string
	Rejected bool
	HasBody  bool
}

// SampleOf returns the sample for a message.
func SampleOf(m *store.Message) Sample { return Sample{Text: m.Payload, HasBody: m.Body != ""} }

// Recording is the start of what one connection brought.
type Recording struct {
	Frames  []string
	Samples []Sample
}

// Evidence is what a backend is known to have sent.
type Evidence struct {
	Stored []Sample
	// First is a test's connection. Second is a later one, which shows what the backend sends each time.
	First, Second Recording
}

// Propose returns the source changed so that it reads what its backend sends,
// and whether it has found anything to change.
func Propose(s config.Source, e Evidence) (config.Source, bool) {
	if !s.ReadsFrames() {
		return s, false
	}
	before := s
	samples := slices.Concat(e.First.Samples, e.Stored)
	found := sortSamples(&s, samples)
	if s.Protocol != before.Protocol {
		return s, true
	}
	if len(found.shapes) > 0 && slices.ContainsFunc(samples, func(sample Sample) bool { return !sample.HasBody }) {
		// Another id or app would make what is stored come again.
		keysFixed := !found.rejected && e.hasStoredMessage()
		proposeFields(&s, found.shapes, keysFixed)
	}
	if isPlainSocket(s) && s.Identify == "" && found.lacksID(s) {
		s.Identify = config.ByArrival
		if e.showsReplay(s) {
			s.Identify = config.ByContent
		}
	}
	proposeCursor(&s, found.shapes)
	proposeRules(&s, found, e)
	return s, !reflect.DeepEqual(s, before)
}

// NeedsSecondConnection reports whether what comes at another connection could change the proposal.
func NeedsSecondConnection(s config.Source, e Evidence) bool {
	proposal, _ := Propose(s, e)
	mayReplay := proposal.Identify != s.Identify && len(e.First.messages(s)) > 1
	return mayReplay || greetingRule(proposal, e.First) != ""
}

// OnlyRejectedBefore reports whether the store has no message, but rejected input that the source still cannot read.
func (e Evidence) OnlyRejectedBefore(s config.Source) bool {
	if !s.ReadsFrames() || e.hasStoredMessage() {
		return false
	}
	reader := NewReader(s)
	for _, sample := range e.Stored {
		for _, rejection := range reader.Read(sample.Text, Envelope{Carried: !isPlainSocket(s)}) {
			if rejection != nil {
				return true
			}
		}
	}
	return false
}

func (e Evidence) hasStoredMessage() bool {
	return slices.ContainsFunc(e.Stored, func(sample Sample) bool { return !sample.Rejected })
}

// HasMessage reports whether anything has come but greetings and heartbeats.
func (r Recording) HasMessage(s config.Source) bool {
	samples := r.Samples
	if greetingRule(s, r) != "" {
		samples = samples[1:]
	}
	return slices.ContainsFunc(samples, func(sample Sample) bool { return !sample.Rejected || !isHousekeeping(sample.Text) })
}

// messages returns the text of each would-be message.
func (r Recording) messages(s config.Source) []string { return sortSamples(&s, r.Samples).messages }

// showsReplay reports whether the second connection brought the first one's messages again.
// A single one may be a greeting or a current state. A text that one connection brought
// twice shows that equal texts are different messages.
func (e Evidence) showsReplay(s config.Source) bool {
	first, second := e.First.messages(s), e.Second.messages(s)
	if len(first) < 2 || hasDuplicates(first) || hasDuplicates(second) {
		return false
	}
	last := len(first) - 1
	return slices.Contains(second, first[last]) && slices.Contains(second, first[last-1])
}

func hasDuplicates(texts []string) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(texts)))) < len(texts)
}

// isPlainSocket is true where no transport gives a message its id and its app.
func isPlainSocket(s config.Source) bool { return s.Kind == config.WebSocket && s.Protocol == "" }

// sorted is samples, by what they are.
type sorted struct {
	shapes       []shape  // the objects with words, or else those without
	messages     []string // every would-be message, as it came
	housekeeping []string
	hasText      bool // text that is no JSON was rejected
	rejected     bool // a would-be message was rejected
}

// sortSamples also sets the keys without which the samples cannot be taken apart.
func sortSamples(s *config.Source, samples []Sample) (found sorted) {
	var wordless []shape
	for _, sample := range samples {
		text := proposeEncoding(s, sample.Text)
		switch {
		case !utf8.ValidString(text) || text == "":
			continue
		case isHousekeeping(text):
			found.housekeeping = append(found.housekeeping, text)
			continue
		case hasObject(text, false):
		case !sample.Rejected || !isPlainSocket(*s):
			continue
		case engineIO.MatchString(text):
			s.Protocol = config.SocketIO
			continue
		default:
			found.hasText = true
			found.messages = append(found.messages, text)
			continue
		}
		found.rejected = found.rejected || sample.Rejected
		for object, rejection := range objects(text, MaxFrame) {
			if rejection != nil {
				continue
			}
			shapes, list := shapesOf(object)
			if list != nil && len(found.shapes) == 0 && s.Fields.List == "" && !sample.HasBody {
				s.Fields.List = strings.Join(list, ".")
			}
			for _, one := range shapes {
				found.messages = append(found.messages, one.object)
			}
			if shapes[0].words().path == nil {
				wordless = append(wordless, shapes...)
			} else {
				found.shapes = append(found.shapes, shapes...)
			}
		}
	}
	if len(found.shapes) == 0 {
		found.shapes = wordless
	}
	return found
}

// lacksID reports whether the source finds no id in some message.
func (found sorted) lacksID(s config.Source) bool {
	id := newPath(cmp.Or(s.Fields.MsgID, "msgid"))
	return found.hasText || slices.ContainsFunc(found.shapes, func(one shape) bool { return absent(id.in(one.object)) })
}

// proposeEncoding returns the sample in UTF-8, if it can.
func proposeEncoding(s *config.Source, sample string) string {
	if utf8.ValidString(sample) || s.Encoding != "" && s.Encoding != "gbk" {
		return sample
	}
	decoded, err := simplifiedchinese.GBK.NewDecoder().String(sample)
	if err != nil || strings.ContainsRune(decoded, utf8.RuneError) {
		return sample
	}
	s.Encoding = "gbk"
	return decoded
}
