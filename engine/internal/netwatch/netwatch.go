// Package netwatch notices when connections have probably died unannounced:
// after sleep, or a change of network.
package netwatch

import (
	"context"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/internal/wait"
)

const (
	// A wake-up is seen at most this late, which leaves time to connect within two seconds.
	tick = 1500 * time.Millisecond
	// A tick that is this late was slept through, rather than held up by load.
	sleptAfter = 4 * time.Second
	// A new network brings several addresses in a row.
	settleTime = 300 * time.Millisecond
)

// Watch calls changed, with the reason, until ctx ends.
func Watch(ctx context.Context, log *slog.Logger, changed func(reason string)) {
	events := wait.NewFlag()
	var listener sync.WaitGroup
	defer listener.Wait()
	listener.Go(func() {
		err := listen(ctx, events.Raise)
		if ctx.Err() == nil {
			log.Warn("changes of network will be noticed only by heartbeats", "error", err)
		}
	})

	ticker := time.NewTicker(tick)
	defer ticker.Stop()
	var settled <-chan time.Time
	known, last := addresses(), wallClock()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			now := wallClock()
			if now.Sub(last) > sleptAfter {
				changed("woke from sleep")
			}
			last = now
		case <-events:
			if settled == nil {
				settled = time.After(settleTime)
			}
		case <-settled:
			settled = nil
			if now := addresses(); !slices.Equal(now, known) {
				known = now
				changed("the network changed")
			}
		}
	}
}

// wallClock drops the monotonic reading, which stops during sleep on some systems.
func wallClock() time.Time { return time.Now().Round(0) }

// addresses lists those of interfaces that are up, apart from the ones that come
// and go with every container. IPv6 counts by network, since its addresses rotate.
func addresses() (all []string) {
	interfaces, _ := net.Interfaces()
	for _, link := range interfaces {
		if link.Flags&net.FlagRunning == 0 {
			continue
		}
		addrs, _ := link.Addrs()
		for _, addr := range addrs {
			if network, ok := addr.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
				ip := network.IP
				if ip.To4() == nil {
					ip = ip.Mask(net.CIDRMask(64, 128))
				}
				all = append(all, ip.String())
			}
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
