package feed

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/client"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/store/extra"
)

var mail = store.Product{App: "mail"}

type fixture struct {
	*Registry
	t *testing.T
}

func newFixture(t *testing.T) fixture {
	t.Helper()
	dir, err := os.MkdirTemp("", "feed") // the clean-up of t.TempDir fails under Wine
	require.NoError(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	db, err := store.Open(t.Context(), filepath.Join(dir, "pushpipe.db"))
	require.NoError(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return fixture{&Registry{db: db}, t}.restart()
}

// restart loses all that was not saved, as a crash does.
func (f fixture) restart() fixture {
	f.Registry = NewRegistry(f.db, slog.Default(), time.Now, func() {})
	require.NoError(f.t, f.Load(f.t.Context()))
	return f
}

func message(id string) store.Message {
	return store.Message{Key: store.Key{App: "mail", MsgID: id}}
}

// arrive stores and publishes messages, as the intake does.
func (f fixture) arrive(messages ...store.Message) {
	var fresh []*store.Message
	require.NoError(f.t, f.db.Update(f.t.Context(), func(tx *store.Tx) error {
		return tx.Store(slices.Values(messages), func(m *store.Message) {
			stored := *m
			fresh = append(fresh, &stored)
		})
	}))
	f.Publish(fresh)
}

func (f fixture) hold(p store.Product, start Start) *Feed {
	held, err := f.Hold(f.t.Context(), p, start)
	require.NoError(f.t, err)
	return held
}

// drain returns the ids that a feed delivers before it would wait.
func (f fixture) drain(held *Feed) (ids []string) {
	errDrained, cursor := errors.New("drained"), held.cursor
	deliver := func(m *store.Message) error {
		ids = append(ids, m.MsgID)
		return nil
	}
	idle := func() error {
		if held.cursor == cursor {
			return errDrained
		}
		cursor = held.cursor
		return nil
	}
	require.ErrorIs(f.t, held.Run(f.t.Context(), deliver, idle), errDrained)
	return ids
}

func TestAnAckCoversOnlyWhatWasDeliveredAndNeverGoesBack(t *testing.T) {
	f := newFixture(t)
	held := f.hold(mail, Start{})
	f.arrive(message("a"), message("b"))
	require.Equal(t, []string{"a", "b"}, f.drain(held))
	f.arrive(message("c"))
	held.Ack(3)
	held.Ack(1)
	require.NoError(t, f.Save(t.Context()))
	f = f.restart()
	require.Equal(t, []string{"c"}, f.drain(f.hold(mail, Start{})))
}

func TestWhereAFeedStarts(t *testing.T) {
	f := newFixture(t)
	f.arrive(message("a"), message("b"))
	first, future := int64(1), int64(99)
	feeds := []*Feed{
		f.hold(store.Product{App: "mail", Name: "oldest"}, Start{}),
		f.hold(store.Product{App: "mail", Name: "after"}, Start{After: &first}),
		f.hold(store.Product{App: "mail", Name: "now"}, Start{FromNow: true}),
		f.hold(store.Product{App: "mail", Name: "future"}, Start{After: &future}),
	}
	f.arrive(message("c"))
	for i, want := range [][]string{{"a", "b", "c"}, {"b", "c"}, {"c"}, {"c"}} {
		require.Equal(t, want, f.drain(feeds[i]), feeds[i].product.Name)
	}
}

func TestASubscriptionHasOneHolder(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	held := f.hold(mail, Start{})
	_, err := f.Hold(t.Context(), mail, Start{})
	require.ErrorIs(t, err, ErrInUse)
	held.Release()
	f.hold(mail, Start{})
}

func TestTheTailAndTheStoreDeliverTheSame(t *testing.T) {
	f := newFixture(t)
	expired, bob, call, withdrawal := message("expired"), message("bob"), message("call"), message("withdrawal")
	expired.ExpiresAt, bob.UID, call.CollapseKey = 1, "bob", "k"
	withdrawal.Fields = extra.Fields{CollapseKey: "k", Collapse: extra.Withdraw}
	alice := func(name string, updates bool) *Feed {
		return f.hold(store.Product{App: "mail", UID: "alice", Name: name}, Start{Updates: updates})
	}
	plain, updated := alice("plain", false), alice("updated", true)
	require.Empty(t, append(f.drain(plain), f.drain(updated)...))
	f.arrive(expired, bob, call, withdrawal)
	for _, held := range []*Feed{plain, alice("late plain", false)} {
		require.Equal(t, []string{"call"}, f.drain(held))
	}
	for _, held := range []*Feed{updated, alice("late updated", true)} {
		require.Equal(t, []string{"call", "withdrawal"}, f.drain(held))
	}
}

func TestAFeedThatFallsBehindTheTailMissesNothing(t *testing.T) {
	f := newFixture(t)
	held, huge := f.hold(mail, Start{}), message("huge")
	require.Empty(t, f.drain(held))
	huge.Payload = string(make([]byte, tailBytes))
	f.arrive(message("a"), huge, message("b"))
	require.Equal(t, []string{"a", "huge", "b"}, f.drain(held))
}

func TestAPauseHoldsMessagesBack(t *testing.T) {
	f := newFixture(t)
	held := f.hold(mail, Start{})
	f.SetPaused(true)
	f.arrive(message("a"))
	require.Empty(t, f.drain(held))
	f.SetPaused(false)
	require.Equal(t, []string{"a"}, f.drain(held))
}

func TestLoadingAgainRevokesAFeed(t *testing.T) {
	f := newFixture(t)
	held := f.hold(mail, Start{})
	require.NoError(t, f.Load(t.Context()))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	require.ErrorIs(t, held.Run(ctx, nil, func() error { return nil }), ErrRevoked)
}

func TestATemporarySubscriptionOutlivesNeitherItsFeedNorACrash(t *testing.T) {
	f := newFixture(t)
	f.hold(mail, Start{Temporary: true}).Release()
	require.Empty(t, f.States())
	f.hold(mail, Start{Temporary: true})
	require.Empty(t, f.restart().States(), "even before anything was saved")
}

func TestWhoTellsTheUserOfAClosedProductsMessage(t *testing.T) {
	key := message("a").Key
	for whenClosed, want := range map[string]Claim{pipe.Wait: {Taken: true}, pipe.Launch: {Taken: true}, pipe.Notify: {For: &mail}, pipe.Release: {}} {
		f := newFixture(t)
		held := f.hold(mail, Start{WhenClosed: whenClosed})
		require.Equal(t, Claim{Taken: true}, f.Claims().Of(key, 1), whenClosed)
		held.Release()
		require.Equal(t, want, f.Claims().Of(key, 1), whenClosed)
	}
}

// fill sets a value, and each of its parts, to something other than zero.
func fill(t *testing.T, v reflect.Value) {
	t.Helper()
	switch kind := v.Kind(); {
	case kind == reflect.String:
		v.SetString("x")
	case kind == reflect.Bool:
		v.SetBool(true)
	case v.CanInt() || v.CanUint() || v.CanFloat():
		v.Set(reflect.ValueOf(7).Convert(v.Type()))
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(t, v.Elem())
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fill(t, v.Index(0))
	case kind == reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(t, key)
		fill(t, value)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case kind == reflect.Struct:
		for _, field := range v.Fields() {
			fill(t, field)
		}
	default:
		t.Fatalf("fill cannot set a %s", v.Type())
	}
}

// It finds the fields by reflection, so it covers a new one with no edit.
func TestEachExtraFieldAloneIsStoredAndReachesTheLineAndTheClient(t *testing.T) {
	f, fields := newFixture(t), reflect.TypeFor[extra.Fields]()
	for i := range fields.NumField() {
		name := fields.Field(i).Name
		sent := message(name)
		fill(t, reflect.ValueOf(&sent.Fields).Elem().Field(i))
		f.arrive(sent)
		stored, err := f.db.Message(t.Context(), int64(i+1))
		require.NoError(t, err)
		require.Equal(t, sent.Fields, stored.Fields, name)
		var received client.Message
		require.NoError(t, json.Unmarshal(AppendLine(nil, &stored, false), &received))
		require.Equal(t, sent.Fields, received.Fields, name)
	}
}
