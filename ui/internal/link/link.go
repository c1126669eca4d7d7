// Package link is the URL by which a click on a Windows toast reaches the app.
package link

import (
	"errors"
	"net/url"
	"strconv"

	"github.com/pushpipe/pushpipe/engine/home"
)

// Scheme is the URL scheme that the app registers on Windows.
const Scheme = "pushpipe"

// To returns the link to a message, or to the history if seq is 0.
func To(h home.Home, seq int64) string {
	query := url.Values{"seq": {strconv.FormatInt(seq, 10)}}
	if h.Custom {
		query.Set("home", h.Dir)
	}
	return Scheme + "://open/?" + query.Encode()
}

// Parse reads what [To] returns.
func Parse(raw string) (home.Home, int64, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Scheme != Scheme {
		return home.Home{}, 0, errors.New("the link is not one of pushpipe's")
	}
	seq, _ := strconv.ParseInt(u.Query().Get("seq"), 10, 64) // none opens the history
	h, err := home.At(u.Query().Get("home"))
	return h, seq, err
}
