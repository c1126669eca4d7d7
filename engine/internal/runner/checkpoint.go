package runner

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/source"
	"github.com/pushpipe/pushpipe/store"
)

var (
	// loginParameter matches the name of a login, or of a part of a signed URL, in
	// lower case and without punctuation. An author or a routing_key chooses a stream.
	loginParameter = regexp.MustCompile(`(token|secret|password|passwd|passcode|signature|credentials?|jwt|auth|authorization|apikey)$` +
		`|^x?(access|app|auth|client|gotify|private|secret)?key(id)?$` +
		`|^(bearer|pass|pwd|sig|sign|hmac|nonce|exp|expires|timestamp|ts)$|^x(amz|goog)`)
	punctuation = regexp.MustCompile(`[^a-z0-9]`)
	// placeholderValue matches a value that pushpipe fills in.
	placeholderValue = regexp.MustCompile(`^\{\{[^{}]*\}\}$|\{\{\s*(token|cursor)\s*\}\}`)
)

// checkpointName names the stream that a source reads, since a checkpoint means
// nothing to another. The address is hashed, because any part of it can be secret.
func checkpointName(s config.Source) string {
	return streamName(s.ForDesktop()) // a profile can roam to another machine
}

// streamName takes {{user}} and {{host}} as text, as formats 1 and 2 did.
func streamName(s config.Source) string {
	var addresses []string
	for _, raw := range s.URLs() {
		addresses = append(addresses, streamAddress(s.Kind, raw))
	}
	slices.Sort(addresses)
	if s.Kind == config.HTTP {
		addresses = append(addresses, s.Fields.Cursor) // an id is no place among times
	}
	digest := sha256.Sum256([]byte(strings.Join(append(addresses, s.Stream, s.Subject), "\n")))
	return fmt.Sprintf("%s%s\n%x", checkpointPrefix(s), s.Kind, digest[:16])
}

func checkpointPrefix(s config.Source) string { return "stream\n" + source.Scope(s) + "\n" }

// listCheckpointName is the name that the list of missed_url would have as a source by itself.
func listCheckpointName(s config.Source) string {
	return checkpointName(config.Source{Name: s.Name, Kind: config.HTTP, URL: s.MissedURL, Fields: s.Fields}.ForAccount(s.Account()))
}

// streamAddress is the same for all ways to write the URL of one stream.
func streamAddress(kind, raw string) string {
	if kind == config.Gotify {
		return "" // its checkpoint outlives a move, and checks itself against the server
	}
	u, err := url.Parse(raw)
	if err != nil {
		return raw
	}
	path, query := strings.TrimRight(u.Path, "/"), streamQuery(u.RawQuery)
	if kind == config.Ntfy {
		path, _ = config.SplitTopics(u.Path) // its checkpoint has a place for each topic
		query.Del("since")
		query.Del("poll")
	}
	scheme := strings.Replace(u.Scheme, "ws", "http", 1)
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[scheme]
	return scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort) + path + "?" + query.Encode()
}

// streamQuery returns the parameters that can choose a stream.
func streamQuery(raw string) url.Values {
	query := url.Values{}
	// url.ParseQuery would drop a parameter with a semicolon or a stray percent sign.
	for parameter := range strings.SplitSeq(raw, "&") {
		name, value, _ := strings.Cut(parameter, "=")
		name, value = unescape(name), unescape(value)
		isLogin := loginParameter.MatchString(punctuation.ReplaceAllString(strings.ToLower(name), ""))
		if parameter != "" && !isLogin && !placeholderValue.MatchString(value) {
			query.Add(name, value)
			slices.Sort(query[name])
		}
	}
	return query
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

// loadCheckpoint returns "" if there is none or it cannot be read. The source
// then starts over, which only brings repeats.
func (r *Runner) loadCheckpoint(ctx context.Context) string {
	// After an edit of the config, the last checkpoint may still be in the queue.
	_ = r.hub.Intake.Flush(ctx) // fails only on a stop
	name := r.checkpointName
	if err := r.adoptCheckpoints(ctx); err != nil && ctx.Err() == nil {
		r.hub.Log.Warn("cannot rename the checkpoints of an earlier release", "source", r.source.Name, "error", err)
		if saved, _ := r.hub.DB.Checkpoint(ctx, name); saved == "" {
			name = legacyName(r.source)
		}
	}
	checkpoint, _ := r.hub.DB.Checkpoint(ctx, name)
	return checkpoint
}

func legacyPrefix(s config.Source) string {
	return "checkpoint\n" + source.Scope(s) + "\n" + s.Kind + "\n"
}

// legacyName is the name of a checkpoint in formats 1 and 2. It has no query.
func legacyName(s config.Source) string {
	s = s.ForDesktop()
	return legacyPrefix(s) + s.PublicURL() + "\n" + s.Stream + "\n" + s.Subject
}

// adoptCheckpoints renames all that formats 1 and 2 saved for this source, so that
// no later query can claim them. Those of its address are taken to be for its query.
func (r *Runner) adoptCheckpoints(ctx context.Context) error {
	names, err := r.hub.DB.CheckpointNames(ctx, legacyPrefix(r.source))
	if err != nil || len(names) == 0 {
		return err
	}
	own := legacyName(r.source)
	return r.hub.DB.Update(ctx, func(tx *store.Tx) error {
		for _, name := range append([]string{own}, names...) { // the first to take a name keeps it
			renamed := r.renamed(name)
			if renamed == r.renamed(own) {
				renamed = r.checkpointName
			}
			if err := tx.RenameCheckpoint(name, renamed); err != nil {
				return err
			}
		}
		return nil
	})
}

// renamed returns the name of the stream that a legacy name describes.
func (r *Runner) renamed(legacy string) string {
	s := config.Source{Name: r.source.Name, Kind: r.source.Kind}
	address, rest, _ := strings.Cut(strings.TrimPrefix(legacy, legacyPrefix(s)), "\n")
	s.URL = address
	s.Stream, s.Subject, _ = strings.Cut(rest, "\n")
	return streamName(s)
}
