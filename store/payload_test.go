package store

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestATextIsStoredOnceInEachSpelling(t *testing.T) {
	const title, body = "Disk is full", "db-2 <磁盘> \"😀\"\n\\ 96%"
	for written, mark := range map[string]string{ // the marks are part of the format
		`db-2 <磁盘> \"😀\"\n\\ 96%`:                      "\x06",
		`db-2 \u003c磁盘\u003e \"😀\"\n\\ 96%`:            "\x07",
		`db-2 <\u78c1\u76d8> \"\ud83d\ude00\"\n\\ 96%`: "\x08",
	} {
		db := openTemp(t)
		payload := `{"msgid":"a7","title":"` + title + `","body":"` + written + `"}`
		put(t, db, worded("a7", title, body, payload))
		var stored string
		require.NoError(t, db.query(t.Context(), `SELECT payload FROM content`, nil, into(&stored)))
		require.Equal(t, "{\x0d\x09\",\x10\x01\",\x11"+mark+`"}`, stored)
		require.Equal(t, payload, fetch(t, db, Query{})[0].Payload)
	}
}

func TestEachMarkOfAMemberKeepsItsMeaning(t *testing.T) {
	const members = `"msgid":""appname":""uid":""title":""body":""url":""priority":"sent_at":"expires_at":"tags":[` +
		`"id":"time":"expires":"event":"message""topic":""message":""appid":"date":""extras":{`
	const marks = "\x0d\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\x1b\x1c\x1d\x1e\x1f"
	require.Equal(t, members, unpack(&Message{Payload: marks}))
}

// The pieces make texts that overlap, that stand twice, and that are no UTF-8.
func TestEveryPayloadComesBackByteForByte(t *testing.T) {
	pieces := []string{"aaaa", "a", `"`, `\`, `\n`, `"id":`, "1", "\xff", "\xe7", "磁", "😀", "<", `\u003c`, "\ufffd"}
	random := rand.New(rand.NewPCG(1, 2))
	text := func() (s string) {
		for range random.IntN(9) {
			s += pieces[random.IntN(len(pieces))]
		}
		return s
	}
	db := openTemp(t)
	product := subscribe(t, db, Product{App: "mail"})
	var sent []Message
	for i := range 3000 {
		title, body := text(), text()+[]string{"", "", "\n", "\x00", "\x01"}[i%5]
		parts := []string{text(), spelling(i % 4).write(title), text(), spelling(i / 4 % 4).write(body), text()}
		random.Shuffle(len(parts), func(a, b int) { parts[a], parts[b] = parts[b], parts[a] })
		sent = append(sent, worded(fmt.Sprint(i), title, body, strings.Join(parts[:3+i%3], "")))
	}
	put(t, db, sent...)
	for _, got := range [][]Message{fetch(t, db, Query{OldestFirst: true}), owed(t, db, product)} {
		require.Len(t, got, len(sent))
		for i, m := range got {
			require.Equal(t, sent[i].Payload, m.Payload)
		}
	}
}

func FuzzPack(f *testing.F) {
	f.Add(`{"id":"a7","title":"Disk is full","body":"one line\nand \u78c1"}`, "Disk is full", "one line\nand 磁", "a7")
	f.Add("<body>", "<\x05>", "body", "\x01") // texts that look like what is left
	f.Fuzz(func(t *testing.T, payload, title, body, msgid string) {
		m := worded(msgid, title, body, payload)
		stored, packed := pack(&m)
		if packed {
			m.Payload = stored
			stored = unpack(&m)
		}
		require.Equal(t, payload, stored)
	})
}
