package mqtt

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/pushpipe/pushpipe/engine/internal/source"
)

// retainedTexts knows a retained message again, which comes with every connect and has no id.
type retainedTexts struct {
	link    source.Link
	dialect dialect
	latest  map[string]string // marks that may not be on disk yet
}

// mark says which text a topic had last, and under which id.
type mark struct{ name, text string }

func newRetainedTexts(link source.Link, d dialect) *retainedTexts {
	return &retainedTexts{link: link, dialect: d, latest: map[string]string{}}
}

// identify gives a message a new id, unless it is a retained one whose text is
// known. The mark has no name if there is nothing to note.
func (r *retainedTexts) identify(ctx context.Context, in incoming) (string, mark) {
	id := rand.Text()
	if !in.retained && r.dialect.flagsAllRetained() {
		return id, mark{}
	}
	sum := fmt.Sprintf("%.12x ", sha256.Sum256([]byte(in.payload)))
	retained, live := "retained "+in.topic, "live "+in.topic
	if !in.retained { // it may have been, for all that we are told
		return id, mark{live, sum + id}
	}
	for _, name := range []string{retained, live} {
		if known, same := strings.CutPrefix(r.last(ctx, name), sum); same {
			return known, mark{retained, sum + known}
		}
	}
	return id, mark{retained, sum + id}
}

func (r *retainedTexts) last(ctx context.Context, name string) string {
	if text, known := r.latest[name]; known {
		return text
	}
	return r.link.Mark(ctx, name)
}

func (r *retainedTexts) remember(m mark) {
	const most = 1 << 16 // more than can wait for a commit
	if len(r.latest) == most {
		clear(r.latest)
	}
	r.latest[m.name] = m.text
}
