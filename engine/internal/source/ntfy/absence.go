package ntfy

import (
	"context"
	"io"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/store"
)

const lossAway = "pushpipe was away for longer than the server keeps messages"

const defaultCacheDuration = 12 * 60 * 60 // seconds

// absence is the time away for which the server no longer has the messages, if any.
func (s *server) absence(ctx context.Context, now int64) *store.Loss {
	present := s.saved.present(s.topics)
	if s.polled || present == 0 || now <= present {
		return nil
	}
	cached := s.saved[cachedKey]
	if cached == 0 {
		cached = s.cacheDuration(ctx)
	}
	if now-present <= cached {
		return nil
	}
	return &store.Loss{Cause: lossAway, From: present, To: now - cached}
}

// cacheDuration asks how many seconds the server keeps messages, for when no
// message has said so. It needs no login, and does not count against the rate limit.
func (s *server) cacheDuration(ctx context.Context) int64 {
	const longestReply = 1 << 20
	response, err := s.dialer.Get(ctx, s.url([]string{"v1"}, "account", ""))
	if err != nil {
		return defaultCacheDuration
	}
	defer response.Body.Close()
	account, _ := io.ReadAll(io.LimitReader(response.Body, longestReply)) // the limits come early
	if seconds := gjson.GetBytes(account, "limits.messages_expiry_duration"); seconds.Type == gjson.Number {
		return seconds.Int()
	}
	return defaultCacheDuration
}
