package files

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/source/gotify"
)

var (
	// fileName has nothing that a proxy could read as another path.
	fileName = regexp.MustCompile(`^[\w-][\w.-]*$`)
	// ntfyEndpoints follow a topic, so after /file/ they can mean the topic "file".
	ntfyEndpoints = []string{"json", "sse", "raw", "ws", "auth", "publish", "send", "trigger"}
	// publishing matches the paths at which a mere GET publishes on ntfy, and
	// those that a proxy could turn into one.
	publishing = regexp.MustCompile(`(?is)[/\\](publish|send|trigger)([/\\.\s]*$|[?#;\x00]|[/\\].*\.\.|[/\\.]+[?#;])`)
	escape     = regexp.MustCompile(`%[[:xdigit:]]{2}`)
)

func webLink(raw string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(raw))
	if err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil, errNoWebLink
	}
	return u, nil
}

// isOwn reports whether a link leads to the source's own server.
func isOwn(s config.Source, target *url.URL) bool {
	server, err := url.Parse(s.ForDesktop().URL)
	if err != nil {
		return false
	}
	scheme := strings.Replace(server.Scheme, "ws", "http", 1)
	return scheme == target.Scheme && dial.SameServer(server, target)
}

// isOwnFile reports whether a link may get the source's login. Anyone who can
// publish on ntfy or Gotify chooses links, so there only the path for files does.
func isOwnFile(s config.Source, target *url.URL) bool {
	if !isOwn(s, target) {
		return false
	}
	server, _ := url.Parse(s.ForDesktop().URL) // isOwn has read it
	var folder string
	switch s.Kind {
	case config.Ntfy:
		base, _ := config.SplitTopics(server.Path)
		folder = base + "/file/"
	case config.Gotify:
		folder = gotify.Base(server.Path) + "/image/"
	default:
		return true
	}
	name, inside := strings.CutPrefix(target.EscapedPath(), (&url.URL{Path: folder}).EscapedPath())
	return inside && fileName.MatchString(name) && !slices.Contains(ntfyEndpoints, name)
}

// couldPublish goes by the path alone, since an ntfy server can have any number of names.
func couldPublish(target *url.URL) bool {
	path := target.Path
	for range 3 { // each proxy on the way may unescape it once more
		if publishing.MatchString(path) {
			return true
		}
		path = escape.ReplaceAllStringFunc(path, func(code string) string {
			plain, _ := url.PathUnescape(code) // it is well formed
			return plain
		})
	}
	return false
}

// onNtfy reports whether a link leads to the server of any ntfy source.
func (k *Keeper) onNtfy(target *url.URL) bool {
	return slices.ContainsFunc(k.Config().Sources, func(s config.Source) bool { return s.Kind == config.Ntfy && isOwn(s, target) })
}
