package store

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestTheIndexFindsEveryPartOfAChineseText(t *testing.T) {
	letters := []rune("磁盘满了订单のテ알𠮷aB 9，\x01")
	random := rand.New(rand.NewPCG(3, 4))
	text := func(length int) (s string) {
		for range length {
			s += string(letters[random.IntN(len(letters))])
		}
		return s
	}
	db, messages := openTemp(t), make([]Message, indexStepMessages)
	for i := range messages {
		messages[i] = worded("m"+strings.Repeat("x", i), text(20), "-", "{}")
	}
	put(t, db, messages...)
	index(t, db)
	for i := range 200 {
		title := []rune(messages[i].Title)
		search := string(title[i%5:][:1+i%14])
		var want []string
		for _, m := range messages {
			if strings.Contains(m.Title, search) {
				want = append(want, m.MsgID)
			}
		}
		if strings.Trim(search, "aB ") != "" { // those are in other texts too
			require.Equal(t, want, ids(fetch(t, db, Query{Search: search, OldestFirst: true})), search)
		}
	}
}

func TestAShortChineseWordNeedsNoScan(t *testing.T) {
	db, messages := openTemp(t), mails(indexStepMessages)
	messages[6].Title = "服务器磁盘已满"
	messages[7].Title = "盘点磁带"
	put(t, db, messages...)
	index(t, db)
	for word, want := range map[string]string{"磁盘": "[7]", "服务": "[7]", "已满": "[7]", "磁": "[7 8]", "磁带": "[8]"} {
		for _, q := range []Query{{Search: word}, {Words: word}} {
			match := newFilter(q, nil).match
			require.NotEmpty(t, match, word)
			candidates, err := list(t.Context(), db, `SELECT rowid FROM search WHERE search MATCH ?`, []any{match}, only[int64])
			require.NoError(t, err)
			require.Equal(t, want, fmt.Sprint(candidates), word)
		}
	}
	require.Equal(t, "größe 95% ёж", indexForm("Größe 95% ЁЖ"), "other text is only folded")
}
