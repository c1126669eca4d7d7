package websocket_test

import (
	"crypto/rand"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"sync"

	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
)

// rabbitStandIn is a STOMP 1.2 broker that behaves as RabbitMQ does. The subscribers of a
// queue take turns, a subscription to a topic gets a queue that is named by its id, and
// each delivery has a new message-id.
type rabbitStandIn struct {
	mu     sync.Mutex
	queues map[rabbitQueueName]*rabbitQueue
}

type rabbitQueueName struct{ destination, subscription string }

type rabbitQueue struct {
	durable   bool
	messages  []*rabbitMessage // until they are acknowledged
	consumers []*rabbitClient  // the first is next
}

type rabbitMessage struct {
	headers, body string
	holder        *rabbitClient // that has it unacknowledged, if any
	ack           string
}

type rabbitClient struct{ outgoing Log }

func newRabbitStandIn() *rabbitStandIn {
	return &rabbitStandIn{queues: map[rabbitQueueName]*rabbitQueue{}}
}

func (b *rabbitStandIn) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	client := new(rabbitClient)
	defer b.unsubscribe(client)
	w.Header().Set("Sec-WebSocket-Protocol", "v12.stomp")
	serveLog(w, r, &client.outgoing, 0, verbatim, func(text string) {
		for frame := range strings.SplitSeq(text, "\x00") {
			b.handle(client, frame)
		}
	})
}

func (b *rabbitStandIn) handle(client *rabbitClient, frame string) {
	lines := strings.Split(strings.TrimSpace(frame), "\n")
	headers := map[string]string{}
	for _, line := range lines[1:] {
		name, value, _ := strings.Cut(line, ":")
		headers[name] = value
	}
	switch lines[0] {
	case "CONNECT":
		client.outgoing.Append("CONNECTED\nversion:1.2\nserver:RabbitMQ/4.2.0\n\n\x00")
	case "SUBSCRIBE":
		b.subscribe(client, headers)
	case "ACK":
		b.acknowledge(headers["id"])
	case "UNSUBSCRIBE", "DISCONNECT":
		b.unsubscribe(client)
	}
	if receipt := headers["receipt"]; receipt != "" {
		client.outgoing.Append("RECEIPT\nreceipt-id:" + receipt + "\n\n\x00")
	}
}

// queue needs the lock.
func (b *rabbitStandIn) queue(name rabbitQueueName) *rabbitQueue {
	if b.queues[name] == nil {
		b.queues[name] = &rabbitQueue{durable: name.subscription == ""}
	}
	return b.queues[name]
}

func (b *rabbitStandIn) subscribe(client *rabbitClient, headers map[string]string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	name := rabbitQueueName{destination: headers["destination"]}
	if strings.HasPrefix(name.destination, "/topic/") {
		name.subscription = headers["id"]
	}
	q := b.queue(name)
	q.durable = q.durable || headers["durable"] == "true" && headers["auto-delete"] == "false"
	q.consumers = append(q.consumers, client)
	q.deliver(q.messages...)
}

func (b *rabbitStandIn) unsubscribe(client *rabbitClient) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, q := range b.queues {
		q.consumers = slices.DeleteFunc(q.consumers, func(c *rabbitClient) bool { return c == client })
		for _, m := range q.messages {
			if m.holder == client {
				m.holder, m.ack = nil, ""
			}
		}
		q.deliver(q.messages...)
	}
	maps.DeleteFunc(b.queues, func(_ rabbitQueueName, q *rabbitQueue) bool { return !q.durable && len(q.consumers) == 0 })
}

func (b *rabbitStandIn) acknowledge(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, q := range b.queues {
		if i := slices.IndexFunc(q.messages, func(m *rabbitMessage) bool { return m.ack == id }); i >= 0 {
			q.messages = slices.Delete(q.messages, i, i+1)
		}
	}
}

func (b *rabbitStandIn) publish(destination, id, body string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if strings.HasPrefix(destination, "/queue/") {
		b.queue(rabbitQueueName{destination: destination})
	}
	headers := "destination:" + destination
	if id != "" {
		headers += "\namqp-message-id:" + id
	}
	for name, q := range b.queues {
		if name.destination == destination {
			m := &rabbitMessage{headers: headers, body: body}
			q.messages = append(q.messages, m)
			q.deliver(m)
		}
	}
}

func (q *rabbitQueue) deliver(messages ...*rabbitMessage) {
	for _, m := range messages {
		if m.holder != nil || len(q.consumers) == 0 {
			continue
		}
		m.holder, m.ack = q.consumers[0], rand.Text()
		q.consumers = append(q.consumers[1:], m.holder)
		m.holder.outgoing.Append(fmt.Sprintf("MESSAGE\nack:%[1]s\nmessage-id:%[1]s\n%s\n\n%s\x00\n", m.ack, m.headers, m.body))
	}
}

func (b *rabbitStandIn) queueCount() int {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.queues)
}

func (b *rabbitStandIn) unacked() (count int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, q := range b.queues {
		count += len(q.messages)
	}
	return count
}
