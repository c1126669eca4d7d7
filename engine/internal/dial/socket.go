package dial

import (
	"bytes"
	"compress/flate"
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

const keptBuffer = 256 << 10 // from one frame to the next

// Socket is a WebSocket with a heartbeat. One goroutine may read, and any may write.
type Socket struct {
	dialer    *Dialer
	writing   sync.Mutex
	conn      *websocket.Conn           // nil for [Dialer.Lines]
	next      func() (io.Reader, error) // skips what is left of the last frame
	watched   *watchedConn
	heartbeat time.Duration
	buffer    bytes.Buffer
	limited   io.LimitedReader
	stop      context.CancelFunc
	pinger    sync.WaitGroup
	sockJS    bool
	dotNet    bool // by the Server header
}

func (d *Dialer) newSocket(ctx context.Context, conn *websocket.Conn, raw *watchedConn) *Socket {
	heartbeat := d.Source.HeartbeatEvery()
	ctx, stop := context.WithCancel(ctx)
	s := &Socket{dialer: d, conn: conn, watched: raw, heartbeat: heartbeat, stop: stop}
	s.next = func() (io.Reader, error) {
		_, reader, err := conn.NextReader()
		return reader, err
	}
	conn.EnableWriteCompression(false)
	// gorilla's own handler ends the read if the pong fails, with frames still unread.
	conn.SetPingHandler(func(data string) error {
		_ = conn.WriteControl(websocket.PongMessage, []byte(data), time.Now().Add(time.Second))
		return nil
	})
	// Closing the raw connection ends a blocked write too, which closing TLS would wait for.
	context.AfterFunc(ctx, func() { _ = raw.Close() })
	s.pinger.Go(func() {
		ticker := time.NewTicker(heartbeat)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				// If this fails, the reader meets silence.
				_ = conn.WriteControl(websocket.PingMessage, nil, time.Now().Add(heartbeat))
			}
		}
	})
	return s
}

// BeforeWaiting makes Read call do whenever it has used up what came from the
// network, and may have to wait for more. An error from do ends the connection.
func (s *Socket) BeforeWaiting(do func() error) { s.watched.beforeRead = do }

// Read returns the next frame. If the error is a *frame.Rejection, that frame
// was skipped and the socket is still good.
func (s *Socket) Read() (string, error) {
	reader, err := s.next()
	if err != nil {
		return "", ExplainEnd(err)
	}
	defer func() {
		s.buffer.Reset()
		if s.buffer.Cap() > keptBuffer {
			s.buffer = bytes.Buffer{}
		}
	}()
	if err = s.fill(reader); err == nil && s.buffer.Len() <= frame.MaxFrame {
		text := s.buffer.String()
		s.dialer.Note(false, text)
		return text, nil
	}
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	switch start := string(s.buffer.Next(1 << 10)); {
	case err == nil:
		return "", frame.RejectStart(frame.ReasonHugeFrame, start)
	case corrupt || errors.Is(err, io.ErrUnexpectedEOF):
		return "", frame.RejectStart(frame.ReasonUnreadable, start)
	}
	return "", ExplainEnd(err)
}

// fill reads until the frame ends or is too large. It grows the buffer in two big
// steps, since doubling would take four times the limit on the way.
func (s *Socket) fill(reader io.Reader) error {
	for _, limit := range [...]int{keptBuffer / 2, 2 * frame.MaxMessage, frame.MaxFrame + 1} {
		room := limit - s.buffer.Len()
		s.buffer.Grow(room + bytes.MinRead)
		s.limited = io.LimitedReader{R: reader, N: int64(room)}
		if _, err := s.buffer.ReadFrom(&s.limited); err != nil || s.limited.N > 0 {
			return err
		}
	}
	return nil
}

// Write sends a text frame. It fails with [ErrNotReading] if the backend takes
// nothing for two heartbeats.
func (s *Socket) Write(text []byte) error {
	if s.dialer.Trace != nil {
		s.dialer.Trace(true, string(text))
	}
	return s.write(websocket.TextMessage, text)
}

func (s *Socket) write(kind int, data []byte) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	_ = s.conn.SetWriteDeadline(time.Now().Add(2 * s.heartbeat)) // only stores it
	err := s.conn.WriteMessage(kind, data)
	if isTimeout(err) {
		return ErrNotReading
	}
	return err
}

// Goodbye sends a close frame. Read fails once the server has answered it.
func (s *Socket) Goodbye() error {
	return s.conn.WriteControl(websocket.CloseMessage, websocket.FormatCloseMessage(websocket.CloseNormalClosure, ""), time.Now().Add(time.Second))
}

// Subprotocol is the one that the server has chosen, if any.
func (s *Socket) Subprotocol() string { return s.conn.Subprotocol() }

// AliveUntil is now, or else when the server was last heard, as before a sleep.
func (s *Socket) AliveUntil() time.Time {
	now := time.Now().Round(0) // the wall clock, which goes on during sleep
	heard := time.Unix(s.watched.heard.Load(), 0)
	if now.Sub(heard) > 2*s.heartbeat {
		return heard
	}
	return now
}

// Close ends the connection, and any Read or Write.
func (s *Socket) Close() {
	s.stop()
	s.pinger.Wait()
}
