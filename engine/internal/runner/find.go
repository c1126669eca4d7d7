package runner

import (
	"context"
	"net/url"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
)

// Found is what answers at an address.
type Found struct {
	// Source has the whole URL, and the kind unless the server keeps that behind its login.
	Source     config.Source
	WantsLogin bool
}

// Find is [Detect] for an address as people write it, which may lack its scheme
// or end in a topic. The source has no login yet.
func Find(ctx context.Context, file config.File, s config.Source) (Found, *problem.Problem) {
	var first *problem.Problem
	for _, address := range candidates(s) {
		s.URL = address
		found, p := look(ctx, file, s)
		if p == nil {
			return found, nil
		}
		if first != nil && found.Source.Kind == config.MQTT && p.Key == "" {
			continue // a broker was only a guess
		}
		if !dial.MayBeOtherScheme(p) {
			return found, p
		}
		if first == nil || strings.HasPrefix(address, "http://") {
			first = p
		}
	}
	return Found{}, first
}

var schemeOfPort = map[string]string{"443": "https", "1883": "mqtt", "8883": "mqtts", "4222": "nats"}

// candidates lists the URLs that an address can mean, each with TLS before the one without.
func candidates(s config.Source) []string {
	address := strings.TrimSpace(s.URL)
	if strings.Contains(address, ":/") {
		return []string{address}
	}
	u, err := url.Parse("//" + address)
	switch {
	case err == nil && schemeOfPort[u.Port()] != "":
		return []string{schemeOfPort[u.Port()] + "://" + address}
	case err != nil || u.User != nil || u.RawQuery != "" || len(s.Headers) > 0: // what may be secret is not sent in the clear on a guess
		return []string{"https://" + address}
	}
	return []string{"https://" + address, "http://" + address, "mqtts://" + address, "mqtt://" + address}
}

func look(ctx context.Context, file config.File, given config.Source) (Found, *problem.Problem) {
	s, p := Detect(ctx, file, given)
	switch {
	case s.Kind == "" && p != nil && p.Key == "token":
		return Found{Source: s, WantsLogin: true}, nil
	case s.Kind == "":
		return Found{}, p
	case s.Kind == config.Gotify:
		return Found{Source: s, WantsLogin: !strings.Contains(s.URL, "token=")}, nil
	case !s.HasTopics():
		return Found{Source: s}, nil
	}
	if scheme, rest, _ := strings.Cut(s.URL, "://"); kindOfScheme[scheme] == config.MQTT {
		host, topic, _ := strings.Cut(rest, "/")
		s.URL = scheme + "://" + host
		s = s.WithTopics(append(s.Topics(), topic))
	}
	p = knock(ctx, file, s)
	if p != nil && s.Kind == config.MQTT && p.Key != "token" && p.Key != "subject" {
		return Found{Source: s}, p // nothing else has shown that a broker is there
	}
	return Found{Source: s, WantsLogin: p != nil && p.Key == "token"}, nil
}

// knock subscribes for a moment, to a topic of its own if the source has none that will do.
func knock(ctx context.Context, file config.File, s config.Source) *problem.Problem {
	if s.CheckTopics(s.Topics()) != nil {
		s = s.WithTopics([]string{"pushpipe-test"})
	}
	s.Name = "probe"
	s, err := s.Checked()
	if err != nil {
		return dial.Explain(err)
	}
	trial, _ := Try(ctx, file, s, Listening{})
	return trial.Problem
}
