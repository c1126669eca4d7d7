package files

import (
	"strings"
	"time"

	"golang.org/x/time/rate"
)

// ntfy allows an address 60 requests and then one in 5 s, files included. We
// leave most of that to publishers at the same address, and to our own sources.
const (
	ntfyBurst = 20
	ntfyEvery = 10 * time.Second
)

// reserve books a task's request at an ntfy server, and returns how long it must
// wait. ok is false if the server will have dropped the file by then.
func (k *Keeper) reserve(t task) (delay time.Duration, ok bool) {
	link := k.attachmentURL(t.message)
	if t.icon {
		link = t.message.Icon
	}
	target, err := webLink(link)
	if err != nil || !k.onNtfy(target) || couldPublish(target) || exists(k.path(t)) {
		return 0, true
	}
	server := strings.ToLower(target.Hostname())
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.limiters[server] == nil {
		k.limiters[server] = rate.NewLimiter(rate.Every(ntfyEvery), ntfyBurst)
	}
	turn := k.limiters[server].Reserve()
	if turn.Delay() > lookBack {
		turn.Cancel()
		return 0, false
	}
	return turn.Delay(), true
}
