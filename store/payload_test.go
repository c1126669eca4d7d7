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
	for _, c := range []struct {
		written string
		cuts    int64 // part of the format
	}{
		{body, 0x0000_0084_0000_002c},
		{`db-2 <磁盘> \"😀\"\n\\ 96%`, 0x0000_0085_0000_002c},
		{`db-2 \u003c磁盘\u003e \"😀\"\n\\ 96%`, 0x0000_0086_0000_002c},
		{`db-2 <\u78c1\u76d8> \"\ud83d\ude00\"\n\\ 96%`, 0x0000_0087_0000_002c},
	} {
		db := openTemp(t)
		payload := `{"title":"` + title + `","body":"` + c.written + `"}`
		put(t, db, worded("a", title, body, payload))
		var stored string
		var cuts int64
		require.NoError(t, db.query(t.Context(), `SELECT payload, cuts FROM content`, nil, into(&stored, &cuts)))
		require.JSONEq(t, `{"title":"","body":""}`, stored)
		require.Equal(t, c.cuts, cuts)
		require.Equal(t, payload, fetch(t, db, Query{})[0].Payload)
	}
}

// The pieces make texts that overlap, that stand twice, and that are no UTF-8.
func TestEveryPayloadComesBackByteForByte(t *testing.T) {
	pieces := []string{"aaaa", "a", `"`, `\`, "\n", `\n`, "\x00", "\xff", "\xe7", "磁", "😀", "<", `\u003c`, "\ufffd"}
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
		title, body := text(), text()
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

func FuzzCutText(f *testing.F) {
	f.Add(`{"title":"Disk is full","body":"one line\nand \u78c1"}`, "Disk is full", "one line\nand 磁")
	f.Fuzz(func(t *testing.T, payload, title, body string) {
		rest, cuts := cutText(payload, title, body)
		require.Equal(t, payload, wholePayload(rest, cuts, title, body))
	})
}
