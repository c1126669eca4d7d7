package clipboard

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"
)

// owner holds the selection for one text, on a connection of its own. It is
// written against the protocol, since Xlib ends the process on an error such
// as a pasting window that has gone, and this process is the hub.
type owner struct {
	conn    *xgb.Conn
	text    []byte
	targets xproto.Atom
	formats []xproto.Atom
}

// xgb would complain on stderr of every display that needs no login.
var silenceLibrary = sync.OnceFunc(func() { xgb.Logger.SetOutput(io.Discard) })

func write(text string) error {
	silenceLibrary()
	conn, err := xgb.NewConn()
	if err != nil {
		return fmt.Errorf("the clipboard needs an X display: %w", err)
	}
	o := &owner{conn: conn, text: []byte(text)}
	if err := o.acquire(); err != nil {
		conn.Close()
		return fmt.Errorf("cannot take the clipboard: %w", err)
	}
	go o.serve()
	return nil
}

func (o *owner) acquire() error {
	var atoms []xproto.Atom
	for _, name := range []string{"CLIPBOARD", "TARGETS", "UTF8_STRING", "text/plain;charset=utf-8"} {
		reply, err := xproto.InternAtom(o.conn, false, uint16(len(name)), name).Reply()
		if err != nil || reply == nil {
			return cmp.Or(err, io.ErrUnexpectedEOF)
		}
		atoms = append(atoms, reply.Atom)
	}
	selection := atoms[0]
	o.targets, o.formats = atoms[1], atoms[2:]
	if utf8.RuneCount(o.text) == len(o.text) { // STRING is Latin-1, which agrees with UTF-8 only on ASCII
		o.formats = append(o.formats, xproto.AtomString)
	}
	window, err := xproto.NewWindowId(o.conn)
	if err != nil {
		return err
	}
	root := xproto.Setup(o.conn).DefaultScreen(o.conn).Root
	return errors.Join(
		xproto.CreateWindowChecked(o.conn, 0, window, root, 0, 0, 1, 1, 0, xproto.WindowClassInputOnly, 0, 0, nil).Check(),
		xproto.SetSelectionOwnerChecked(o.conn, window, selection, xproto.TimeCurrentTime).Check())
}

// serve sleeps between pastes, and ends when something else is copied or the display goes.
func (o *owner) serve() {
	for {
		event, failure := o.conn.WaitForEvent() // a failure concerns one paste only
		switch event := event.(type) {
		case xproto.SelectionRequestEvent:
			o.answer(event)
		case xproto.SelectionClearEvent:
			o.conn.Close()
			return
		case nil:
			if failure == nil {
				return
			}
		}
	}
}

func (o *owner) answer(request xproto.SelectionRequestEvent) {
	property := cmp.Or(request.Property, request.Target) // old programs name none
	switch {
	case request.Target == o.targets:
		offered := append([]xproto.Atom{o.targets}, o.formats...)
		data := make([]byte, 4*len(offered))
		for i, atom := range offered {
			xgb.Put32(data[4*i:], uint32(atom))
		}
		xproto.ChangeProperty(o.conn, xproto.PropModeReplace, request.Requestor, property, xproto.AtomAtom, 32, uint32(len(offered)), data)
	case slices.Contains(o.formats, request.Target):
		const longestRequest = 16_000 // every server takes this much at once
		xproto.ChangeProperty(o.conn, xproto.PropModeReplace, request.Requestor, property, request.Target, 8, 0, nil)
		for part := range slices.Chunk(o.text, longestRequest) {
			xproto.ChangeProperty(o.conn, xproto.PropModeAppend, request.Requestor, property, request.Target, 8, uint32(len(part)), part)
		}
	default:
		property = xproto.AtomNone
	}
	done := xproto.SelectionNotifyEvent{
		Time: request.Time, Requestor: request.Requestor, Selection: request.Selection, Target: request.Target, Property: property,
	}
	xproto.SendEvent(o.conn, false, request.Requestor, xproto.EventMaskNoEvent, string(done.Bytes()))
}
