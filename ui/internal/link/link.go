// Package link is the URL by which a click on a Windows toast reaches the app.
// Any web page can open such a link too, so it counts as a click only if its signature is right.
package link

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"strconv"

	"github.com/pushpipe/pushpipe/engine/home"
)

// Scheme is the URL scheme that the app registers on Windows.
const Scheme = "pushpipe"

// Click is what the user did with a notification.
type Click struct {
	Seq     int64 // 0 for one that is about no message
	Summary bool  // the notification sums up several messages
	Button  int   // counted from 1; 0 is the notification itself
}

func (c Click) signature(secret string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	fmt.Fprint(mac, c.Seq, c.Summary, c.Button)
	return hex.EncodeToString(mac.Sum(nil)[:16])
}

// To returns the link for a click.
func To(h home.Home, c Click, secret string) string {
	query := url.Values{"seq": {strconv.FormatInt(c.Seq, 10)}, "proof": {c.signature(secret)}}
	if c.Summary {
		query.Set("summary", "1")
	}
	if c.Button != 0 {
		query.Set("button", strconv.Itoa(c.Button))
	}
	if h.Custom {
		query.Set("home", h.Dir)
	}
	return Scheme + "://open/?" + query.Encode()
}

// Parse returns the home and the message that a link names.
func Parse(raw string) (home.Home, int64, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != Scheme {
		return home.Home{}, 0, errors.New("the link is not one of pushpipe's")
	}
	seq, _ := strconv.ParseInt(u.Query().Get("seq"), 10, 64) // 0 opens the history
	h, err := home.At(u.Query().Get("home"))
	return h, seq, err
}

// Verify returns the click, if [To] made the link with this secret.
func Verify(raw, secret string) (Click, bool) {
	u, err := url.Parse(raw)
	if err != nil || secret == "" {
		return Click{}, false
	}
	query := u.Query()
	c := Click{Summary: query.Has("summary")}
	c.Seq, _ = strconv.ParseInt(query.Get("seq"), 10, 64)
	c.Button, _ = strconv.Atoi(query.Get("button"))
	return c, hmac.Equal([]byte(query.Get("proof")), []byte(c.signature(secret)))
}
