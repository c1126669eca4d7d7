package demo

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/gorilla/websocket"

	"github.com/pushpipe/pushpipe/engine/client"
)

const (
	accountSource = "team"
	account       = "alice"
	token         = "demo-token"
)

// serveAccount greets the account whose token it knows.
func (b *backend) serveAccount(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Authorization") != "Bearer "+token {
		http.Error(w, "unknown token", http.StatusUnauthorized)
		return
	}
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return
	}
	defer conn.Close()
	b.say("backend  takes %s's token", account)
	err = conn.WriteMessage(websocket.TextMessage, []byte(`{"appname":"notes","msgid":"welcome","title":"Welcome, Alice"}`))
	for err == nil {
		_, _, err = conn.NextReader() // answers pings
	}
}

func (b *backend) serveReceipts(w http.ResponseWriter, r *http.Request) {
	var batch struct {
		Receipts []struct{ UID, MsgID, Event string }
	}
	if err := json.NewDecoder(r.Body).Decode(&batch); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	for _, receipt := range batch.Receipts {
		b.say("backend  gets a receipt: %s's %q was %s", receipt.UID, receipt.MsgID, receipt.Event)
		if receipt.Event == "delivered" {
			b.receipt.Do(func() { close(b.delivered) })
		}
	}
}

// signIn is a product that signs its user in and takes a message. It returns once the backend knows of that.
func (d *Demo) signIn(ctx context.Context) error {
	options := client.Options{App: "notes", UID: account, Address: d.Home.Address}
	d.say("\nthe notes app signs %s in", account)
	if err := client.SignIn(ctx, options, accountSource, account, token); err != nil {
		if ctx.Err() == nil {
			d.say("that failed: %s", err) // the user may have kept the keyring locked
		}
		return nil
	}
	for m, err := range client.Messages(ctx, options) {
		if err != nil {
			return err
		}
		d.say("the notes app gets %q", m.Title)
		m.Ack()
		break
	}
	select {
	case <-d.backend.delivered:
	case <-ctx.Done():
	}
	return nil
}
