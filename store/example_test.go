package store_test

import (
	"context"
	"fmt"
	"log"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/pushpipe/pushpipe/store"
)

func mail(id, title string) store.Message {
	return store.Message{Key: store.Key{Source: "office", App: "mail", MsgID: id}, Title: title}
}

// exampleStore has the messages a and b.
func exampleStore(ctx context.Context) (db *store.DB, remove func()) {
	dir, err := os.MkdirTemp("", "example")
	if err == nil {
		db, err = store.Open(ctx, filepath.Join(dir, "pushpipe.db"))
	}
	if err == nil {
		_, err = db.Store(ctx, slices.Values([]store.Message{mail("a", "Hello"), mail("b", "Lunch?")}))
	}
	if err != nil {
		log.Fatal(err)
	}
	return db, func() {
		_ = db.Close()
		_ = os.RemoveAll(dir)
	}
}

func ExampleDB_Store() {
	ctx := context.Background()
	db, remove := exampleStore(ctx)
	defer remove()

	fromSlice := []store.Message{mail("b", "Lunch?"), mail("c", "Minutes")}
	fmt.Println(db.Store(ctx, slices.Values(fromSlice)))

	fromMap := map[string]store.Message{"d": mail("d", "Invoice"), "e": mail("e", "Receipt")}
	fmt.Println(db.Store(ctx, maps.Values(fromMap)))
	// Output:
	// 1 <nil>
	// 2 <nil>
}

func ExampleDB_Fetch_slice() {
	ctx := context.Background()
	db, remove := exampleStore(ctx)
	defer remove()

	var titles []string
	for m, err := range db.Fetch(ctx, store.Query{}) {
		if err != nil {
			fmt.Println(err)
			return
		}
		titles = append(titles, m.Title)
	}
	fmt.Println(titles)
	// Output: [Lunch? Hello]
}

func ExampleDB_Fetch_map() {
	ctx := context.Background()
	db, remove := exampleStore(ctx)
	defer remove()

	seen := map[store.Key]store.Receipt{}
	for m, err := range db.Fetch(ctx, store.Query{Detail: store.KeysOnly}) {
		if err != nil {
			fmt.Println(err)
			return
		}
		seen[m.Key] = m.Receipt
	}
	fmt.Println(len(seen), seen[mail("b", "").Key].Seq)
	// Output: 2 2
}

func ExampleDB_Fetch_writer() {
	ctx := context.Background()
	db, remove := exampleStore(ctx)
	defer remove()

	for m, err := range db.Fetch(ctx, store.Query{OldestFirst: true}) {
		if err == nil {
			_, err = fmt.Fprintln(os.Stdout, m.Seq, m.Title)
		}
		if err != nil {
			fmt.Println(err)
			return
		}
	}
	// Output:
	// 1 Hello
	// 2 Lunch?
}
