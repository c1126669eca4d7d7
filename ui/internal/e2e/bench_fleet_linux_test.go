package e2e

import (
	"fmt"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

// BenchmarkFleet measures a server whose consumers are set up as the nats source sets up its own.
// It takes the server's CPU time, since the clients compete with it for the cores.
func BenchmarkFleet(b *testing.B) {
	row := table(b)
	row("Consumers\tStreams\tMemory, MB\tCPU to create, s\tCPU for one message, ms\tCPU for one to each, s")
	for _, size := range [][2]int{{1000, 1}, {10_000, 1}, {10_000, 10}, {10_000, 10_000}} {
		f := &fleet{natsServer: startNATS(b, ""), desktops: size[0], streams: size[1], arrived: make(chan struct{}, size[0])}
		require.NoError(b, f.js.DeleteStream(b.Context(), "PUSH"))
		creating := f.cost(f.create)
		const singles = 200
		one := f.cost(func() {
			for desktop := range singles {
				f.deliver(desktop, 1)
			}
		})
		each := f.cost(func() { f.deliver(0, f.desktops) })
		row("%d\t%d\t%.0f\t%.1f\t%.2f\t%.1f", f.desktops, f.streams, f.megabytes("VmRSS"), creating.Seconds(), milliseconds(one)/singles, each.Seconds())
		f.kill()
	}

	const connections = 10_000
	server := startNATS(b, "")
	empty := server.megabytes("VmRSS")
	for range connections {
		server.connect()
	}
	row("Memory, MB, with none and %d connections\t%.0f, %.0f", connections, empty, server.megabytes("VmRSS"))
}

// fleet is a server with a consumer for each desktop, spread evenly over its streams.
type fleet struct {
	*natsServer
	desktops, streams int
	arrived           chan struct{}
}

func (f *fleet) cost(work func()) time.Duration {
	before := f.activity().running
	work()
	return f.activity().running - before
}

func (f *fleet) subject(desktop int, app string) string {
	return fmt.Sprintf("push.%d.user%d.%s", desktop%f.streams, desktop, app)
}

// create lets desktops share connections, or the server would run out of open files.
func (f *fleet) create() {
	const connections = 100
	var clients []jetstream.JetStream
	for range connections {
		clients = append(clients, f.connect())
	}
	f.inParallel(f.streams, func(i int) error {
		_, err := f.js.CreateStream(f.t.Context(), jetstream.StreamConfig{
			Name: fmt.Sprint("PUSH", i), Subjects: []string{fmt.Sprintf("push.%d.>", i)}, MaxConsumers: f.desktops,
		})
		return err
	})
	f.inParallel(f.desktops, func(i int) error {
		consumer, err := clients[i%connections].CreateConsumer(f.t.Context(), fmt.Sprint("PUSH", i%f.streams), jetstream.ConsumerConfig{
			Durable: fmt.Sprint("desktop", i), FilterSubject: f.subject(i, ">"),
			AckPolicy: jetstream.AckAllPolicy, MaxAckPending: 16 << 10, InactiveThreshold: 30 * 24 * time.Hour,
		})
		if err != nil {
			return err
		}
		_, err = consumer.Consume(func(m jetstream.Msg) {
			_ = m.Ack()
			f.arrived <- struct{}{}
		}, jetstream.PullMaxMessages(512), jetstream.PullHeartbeat(30*time.Second), jetstream.PullExpiry(2*time.Minute))
		return err
	})
}

// deliver sends one message to each of count desktops, and waits until all have it.
func (f *fleet) deliver(first, count int) {
	message := workload(0, 1)[0]
	f.inParallel(count, func(i int) error {
		_, err := f.js.Publish(f.t.Context(), f.subject(first+i, "mail"), message)
		return err
	})
	for range count {
		<-f.arrived
	}
}

func (f *fleet) inParallel(count int, do func(i int) error) {
	var group errgroup.Group
	group.SetLimit(8)
	for i := range count {
		group.Go(func() error { return do(i) })
	}
	require.NoError(f.t, group.Wait())
}
