package runner

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/detect"
	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/unsupported"
)

var kindOfScheme = map[string]string{"mqtt": config.MQTT, "mqtts": config.MQTT, "nats": config.NATS, "tls": config.NATS}

var socketScheme = regexp.MustCompile(`^ws(s?)://`)

var errNoSubject = problem.New("The server names no protocol that takes a subject", "Leave the subject out, or choose the protocol yourself.").About("subject")

// errSubjectWanted asks for a subject in the words of each protocol, or kind, that needs one.
var errSubjectWanted = map[string]*problem.Problem{
	config.STOMP: problem.New("The server speaks STOMP, and needs a destination",
		"Give it as the subject, as in --subject /topic/greetings."),
	config.ActionCable: problem.New("The server speaks ActionCable, and needs a channel's name",
		"Give it as the subject, as in --subject NotificationsChannel."),
	config.GraphQL: problem.New("The server speaks GraphQL, and needs a subscription",
		"Give it as the subject, as in --subject 'subscription { notes { id text } }'."),
	config.MQTT: problem.New("The server speaks MQTT, and needs a topic filter",
		"Give it as the subject, as in --subject 'alerts/#'."),
}

// Detect returns the source with the kind and protocol that its server seems to have, and asks
// only that server. If the source then lacks a subject, it is returned beside the problem that
// says so. With any other problem it is returned as it was given.
func Detect(ctx context.Context, file config.File, s config.Source) (config.Source, *problem.Problem) {
	found, p := findServer(ctx, file, s)
	if p != nil {
		return s, p
	}
	hasSubject := s.Subject != "" || len(s.Subjects) > 0
	if speaksByHand(s) && found.Kind == config.WebSocket && s.Protocol == "" {
		found.Protocol = ""
	}
	if found.Kind == config.WebSocket && found.Protocol == "" {
		switch {
		case s.Protocol != "": // not every server names its protocol
			found.Protocol = s.Protocol
		case hasSubject && found.SockJS: // nor does SockJS in Node.js, and only STOMP rides on it
			found.Protocol = config.STOMP
		case hasSubject:
			return s, errNoSubject
		}
	}
	s.Kind, s.Protocol = found.Kind, found.Protocol
	if s.Kind == config.HTTP {
		s.URL = socketScheme.ReplaceAllString(s.URL, "http$1://")
	}
	if hasSubject {
		return s, nil
	}
	return s, errSubjectWanted[cmp.Or(s.Protocol, s.Kind)]
}

// Recheck asks the server what it is after a trial that has read no message. If the source has
// the wrong kind or lacks a protocol, the trial that it returns says so and proposes the right one.
func Recheck(ctx context.Context, file config.File, s config.Source, trial Trial) Trial {
	inDoubt := dial.OnlyListens(s)
	if trial.Problem != nil {
		inDoubt = !trial.Problem.Refused && !errNobody.Is(trial.Problem) // after a refused login, more requests could lock the user out
	}
	if !inDoubt || trial.Messages > 0 {
		return trial
	}
	found, p := Detect(ctx, file, s)
	if found.Kind == s.Kind && (found.Protocol == s.Protocol || s.Protocol == "" && !dial.OnlyListens(s)) {
		if p != nil && unsupported.Is(p) {
			trial.Problem = p
		}
		return trial
	}
	trial.Proposal = &found
	if s.Kind == config.WebSocket && s.Protocol == "" && found.Protocol != "" {
		trial.Problem = cmp.Or(p, dial.ErrNeedsProtocol.With(found.Protocol))
	}
	return trial
}

// ownHandshake matches the frames that begin SignalR, GraphQL and ActionCable.
var ownHandshake = regexp.MustCompile(`"(protocol"\s*:\s*"json|connection_init|command"\s*:\s*"subscribe)"`)

// speaksByHand reports whether a source's own frames do a protocol's handshake, which must not be done twice.
func speaksByHand(s config.Source) bool {
	return ownHandshake.MatchString(s.Hello) || slices.ContainsFunc(s.On, func(rule config.Rule) bool { return ownHandshake.MatchString(rule.Send) })
}

func findServer(ctx context.Context, file config.File, s config.Source) (found detect.Server, p *problem.Problem) {
	address := strings.TrimSpace(s.URL)
	scheme, _, _ := strings.Cut(strings.ToLower(address), "://")
	if kind := kindOfScheme[scheme]; kind != "" {
		return detect.Server{Kind: kind}, nil
	}
	if s.Kind == "" && s.Protocol != "" {
		return detect.Server{Kind: config.WebSocket, Protocol: s.Protocol}, nil
	}
	probed, err := config.Source{Name: "probe", Kind: config.WebSocket, URL: address}.Checked()
	if err != nil {
		return found, dial.Explain(err)
	}
	s.URL, s.Kind = probed.URL, probed.Kind
	s, p = asFirstAccount(file, s)
	if p != nil {
		s.Accounts = false // many servers say what they are without a login
	}
	p = withDialer(ctx, file, s, func(d *dial.Dialer, _ redactor) (err error) {
		found, err = detect.Probe(ctx, d)
		return err
	})
	return found, p
}
