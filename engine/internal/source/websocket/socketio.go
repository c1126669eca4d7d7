package websocket

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/pushpipe/pushpipe/engine/internal/dial"
	"github.com/pushpipe/pushpipe/engine/internal/frame"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/source"
)

var errNamespace = problem.New("The server has no such namespace",
	"The URL's path is the namespace. If Socket.IO itself is under a path, end that in /socket.io/.")

// The packets of Engine.IO 4, and those of Socket.IO 5 inside its message packet.
const (
	engineOpen, engineClose, enginePing, enginePong, engineNoop = "0", "1", "2", "3", "6"

	ioConnect, ioDisconnect, ioEvent, ioAck, ioRefused, ioBinaryEvent = "40", "41", "42", "43", "44", "45"
)

// packet is one text frame of a Socket.IO server.
type packet struct {
	kind        string
	attachments int    // the binary frames that follow it
	id          string // set if it wants to be acknowledged
	data        string
}

var packetHead = regexp.MustCompile(`^(?:(4[0-6])(?:(\d{1,3})-)?(?:/[^,]*,?)?(\d*)|[0-36])`)

func parsePacket(text string) (p packet, ok bool) {
	head := packetHead.FindStringSubmatch(text)
	if head == nil {
		return p, false
	}
	p.kind, p.id, p.data = cmp.Or(head[1], head[0]), head[3], text[len(head[0]):]
	p.attachments, _ = strconv.Atoi(head[2])
	return p, true
}

// event returns an event's name, and its arguments as a frame.
func (p packet) event() (name, body string, ok bool) {
	if !strings.HasPrefix(p.data, "[") || !json.Valid([]byte(p.data)) {
		return "", "", false
	}
	all := gjson.Parse(p.data).Array()
	if len(all) == 0 {
		return "", "", false
	}
	var objects, others []string
	for _, argument := range all[1:] {
		switch {
		case argument.Get("_placeholder").Bool(): // of an attachment
		case argument.Type == gjson.JSON:
			objects = append(objects, argument.Raw)
		default:
			others = append(others, frame.Text(argument.Raw))
		}
	}
	if len(objects) > 0 { // the others are then bookkeeping, such as the offset of a session that can recover
		return all[0].String(), strings.Join(objects, "\n"), true
	}
	if len(others) == 0 && p.attachments == 0 {
		return all[0].String(), all[0].String(), true
	}
	return all[0].String(), strings.Join(others, "\n"), true
}

type socketIO struct {
	*connection
	namespace string // with its comma; empty for the main one
}

// splitNamespace reads a URL as Socket.IO's own client does: its path is the namespace.
func splitNamespace(u *url.URL) (namespace string) {
	const usual = "/socket.io"
	base, namespace, named := strings.Cut(u.Path, usual)
	if !named {
		base, namespace = "", u.Path
	}
	u.Path, u.RawPath = base+usual+"/", ""
	query := u.Query()
	query.Set("EIO", "4")
	query.Set("transport", "websocket")
	u.RawQuery = query.Encode()
	namespace = strings.TrimRight(namespace, "/")
	if namespace != "" {
		return namespace + ","
	}
	return ""
}

func openSocketIO(ctx context.Context, dialer *dial.Dialer, link source.Link) (*socketIO, error) {
	s := &socketIO{}
	var err error
	s.connection, err = open(ctx, dialer, link, func(u *url.URL) { s.namespace = splitNamespace(u) })
	if err != nil {
		return nil, err
	}
	s.wrap = func(event string) string { return ioEvent + s.namespace + event }
	return s, nil
}

// login is the hello if that is an object, and else has the token.
func (s *socketIO) login() string {
	switch {
	case strings.HasPrefix(s.source.Hello, "{"):
		return s.fill(s.source.Hello, "")
	case s.source.Token != "":
		return s.fill(`{"token":{{token}}}`, "")
	}
	return ""
}

func (s *socketIO) Listen(ctx context.Context, acks *source.Acks) error {
	defer s.keepPinging()()
	for {
		text, err := source.NextFrame(ctx, s.link, s.socket)
		if err != nil {
			return err
		}
		p, _ := parsePacket(text)
		switch p.kind {
		case engineOpen:
			err = s.socket.Write([]byte(ioConnect + s.namespace + s.login()))
		case enginePing:
			err = s.socket.Write([]byte(enginePong))
		case ioConnect:
			s.link.Connected(nil)
			if strings.HasPrefix(s.source.Hello, "[") {
				s.send(s.source.Hello, "")
			}
		case ioRefused:
			return refusedBy(p)
		case engineClose, ioDisconnect:
			return dial.ErrClosed.With(text)
		case ioEvent, ioBinaryEvent:
			err = s.receive(ctx, text, p, acks)
		case enginePong, engineNoop:
		default:
			err = source.Reject(ctx, s.link, frame.Reject(frame.ReasonProtocol, text))
		}
		if err != nil {
			return err
		}
	}
}

func refusedBy(p packet) error {
	said := frame.RejectStart("", cmp.Or(gjson.Get(p.data, "message").Str, p.data)).Excerpt
	if said == "Invalid namespace" {
		return errNamespace
	}
	return dial.ErrLogin.With(said)
}

func (s *socketIO) receive(ctx context.Context, text string, p packet, acks *source.Acks) error {
	name, body, ok := p.event()
	if !ok {
		return source.Reject(ctx, s.link, frame.Reject(frame.ReasonProtocol, text))
	}
	var reply []byte
	if p.id != "" {
		reply = []byte(ioAck + s.namespace + p.id + "[]")
	}
	// The attachments are read also if the event is not taken, since they are no packets.
	left := p.attachments
	var err error
	if s.source.Subject == "" || s.source.Subject == name {
		envelope := frame.Envelope{Carried: true, App: name}
		err = s.take(acks, reply, func(last source.Delivery) (err error) {
			for ; left > 0; left-- {
				if _, err = s.deliver(ctx, body, envelope, source.Delivery{}); err != nil {
					return err
				}
				if body, err = source.NextFrame(ctx, s.link, s.socket); err != nil {
					return err
				}
			}
			_, err = s.deliver(ctx, body, envelope, last)
			return err
		})
	}
	for ; left > 0 && err == nil; left-- {
		_, err = source.NextFrame(ctx, s.link, s.socket)
	}
	return err
}
