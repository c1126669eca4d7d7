package mqtt

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// retainedTexts recognises a retained message, which the broker resends at every
// subscribe, and which has no id.
type retainedTexts struct {
	link   source.Link
	latest map[string]string // marks that may not be on disk yet

	// tagged means that live messages say whether they are retained. If not, the
	// flag means resent, and any live message may be the retained one.
	tagged  bool
	present bool // the broker had the session

	// A broker that resends from another thread may give those copies the live tag.
	// So just after a subscribe, a topic's first retained message counts as resent.
	resendingUntil time.Time
	resentTopics   map[string]bool
}

// mark says which text a topic had last, and under which id.
type mark struct{ name, text string }

const (
	noText       = "none"
	resendWindow = time.Second
	maxTopics    = 1 << 16 // more than can wait for a commit
)

func newRetainedTexts(link source.Link) *retainedTexts {
	return &retainedTexts{link: link, latest: map[string]string{}}
}

func (r *retainedTexts) begin(tagged, present bool) {
	r.tagged, r.present, r.resentTopics = tagged, present, nil
}

func (r *retainedTexts) expectResent() {
	if r.tagged && r.present { // a broker that has lost the session has often lost its retained messages too
		r.resendingUntil, r.resentTopics = time.Now().Add(resendWindow), map[string]bool{}
	}
}

func (r *retainedTexts) isResent(in incoming) bool {
	if time.Now().After(r.resendingUntil) || len(r.resentTopics) == maxTopics {
		r.resentTopics = nil
	}
	first := r.resentTopics != nil && !r.resentTopics[in.topic]
	if first {
		r.resentTopics[in.topic] = true
		r.resendingUntil = time.Now().Add(resendWindow)
	}
	return first || in.tag != liveTag
}

// identify gives a message a new id, unless it is resent and its text is known.
func (r *retainedTexts) identify(ctx context.Context, in incoming) (string, []mark) {
	id := rand.Text()
	if !in.retained && r.tagged {
		return id, nil
	}
	sum := fmt.Sprintf("%.12x ", sha256.Sum256([]byte(in.payload)))
	retained, live := "retained "+in.topic, "live "+in.topic
	switch {
	case in.payload == "": // which clears the topic
		return id, []mark{{retained, noText}, {live, noText}}
	case !in.retained:
		return id, []mark{{live, sum + id}}
	case !r.isResent(in):
		return id, []mark{{retained, sum + id}}
	}
	lastLive := r.last(ctx, live)
	for _, text := range []string{r.last(ctx, retained), lastLive} {
		if known, same := strings.CutPrefix(text, sum); same {
			id = known
		}
	}
	marks := []mark{{retained, sum + id}}
	if lastLive != "" && lastLive != noText { // it would hide a later change back to its text
		marks = append(marks, mark{live, noText})
	}
	return id, marks
}

func (r *retainedTexts) last(ctx context.Context, name string) string {
	if text, known := r.latest[name]; known {
		return text
	}
	return r.link.Mark(ctx, name)
}

// remember adds a mark to a delivery.
func (r *retainedTexts) remember(m mark, d source.Delivery) source.Delivery {
	if len(r.latest) == maxTopics {
		clear(r.latest)
	}
	r.latest[m.name] = m.text
	d.MarkName, d.Mark = m.name, m.text
	return d
}
