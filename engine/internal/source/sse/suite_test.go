package sse_test

import (
	"fmt"
	"net/http"
	"strconv"
	"testing"

	"github.com/pushpipe/pushpipe/engine/config"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

func TestMain(m *testing.M) { Main(m) }

func TestSuiteSSE(t *testing.T) {
	RunSuite(t, func(t *testing.T) Server {
		topics := map[string]*eventLog{"orders": {}, "invoices": {}}
		address := Serve(t, func(w http.ResponseWriter, r *http.Request) { topics[r.FormValue("topic")].ServeHTTP(w, r) })
		source := func(rest string) config.Source { return config.Source{Kind: config.SSE, URL: address + rest} }
		return Server{
			Stream:        Stream{Source: source("/events?topic=orders"), Publish: topics["orders"].publish},
			Retention:     Always,
			Aliases:       []config.Source{source("/events/?topic=orders"), source("/events?topic=orders&token=new")},
			Other:         &Stream{Source: source("/events?topic=invoices"), Publish: topics["invoices"].publish},
			PublishWithID: topics["orders"].publishWithID,
		}
	})
}

// eventLog resumes after the event whose number is the Last-Event-ID. With any other id it starts over.
type eventLog struct{ Log }

func (l *eventLog) publish(data string) { l.publishWithID(strconv.Itoa(l.Len()+1), data) }
func (l *eventLog) publishWithID(id, data string) {
	l.Append(fmt.Sprintf("id: %s\ndata: %s\n\n", id, data))
}

func (l *eventLog) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	after, _ := strconv.Atoi(r.Header.Get("Last-Event-ID"))
	w.Header().Set("Content-Type", "text/event-stream")
	flush := http.NewResponseController(w).Flush
	_ = flush()
	for _, event := range l.Follow(r.Context(), after) {
		fmt.Fprint(w, event)
		_ = flush()
	}
}
