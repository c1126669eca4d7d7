package nats_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	. "github.com/pushpipe/pushpipe/engine/enginetest"
	"github.com/pushpipe/pushpipe/engine/internal/source/sourcetest/natstest"
	"github.com/pushpipe/pushpipe/store"
)

func TestNATSARestoredStreamRepeatsAndSkipsNothing(t *testing.T) {
	t.Parallel()
	for _, keys := range []string{"", filtered, filtered + named} {
		for _, withConsumers := range []bool{true, false} {
			t.Run(fmt.Sprintf("%q, consumers %v", keys, withConsumers), func(t *testing.T) {
				r := newRig(t, jetstream.StreamConfig{}, least+keys)
				r.send(mail, 1, 1)
				r.start()
				r.send(mail, 2, 2)
				r.expect("1", "2")
				r.stop()
				r.send(mail, 3, 3)
				natstest.Snapshot(t, r.Conn(), "PUSH", withConsumers)()
				r.start()
				r.expect("1", "2", "3")

				// Then from an older snapshot, so that sequences are given again, to equal texts.
				restore := natstest.Snapshot(t, r.Conn(), "PUSH", withConsumers)
				r.send(mail, 4, 5)
				r.expect(IDs(1, 5)...)
				r.stop()
				restore()
				r.send(mail, 4, 6)
				r.start()
				r.expect("1", "2", "3", "4", "5", "4", "5", "6")
				require.Empty(t, r.losses())
			})
		}
	}
}

func TestNATSAnUpgradeMakesNothingComeAgain(t *testing.T) {
	t.Parallel()
	for _, format := range []int{1, 2} {
		for _, restored := range []string{"never", "before", "after"} {
			t.Run(fmt.Sprintf("format %d, restored %s", format, restored), func(t *testing.T) {
				r := newRig(t, jetstream.StreamConfig{}, least+"subject = 'push.alice.mail'")
				created := r.stream.CachedInfo().Created.UnixMilli()
				r.send(mail, 1, 3) // before the first start, so they get the ids that the earlier formats gave
				r.start()
				r.expect("1", "2", "3")
				r.stop()
				db := Must(store.Open(t.Context(), r.home.Database()))(t)
				stored := History(t, db, store.Query{})
				require.Regexp(t, fmt.Sprintf(`^%d-\d$`, created), stored[0].MsgID)
				checkpoint, source := fmt.Sprint(created, 3), stored[0].Source
				if format == 2 {
					checkpoint = fmt.Sprint(created, 3, 3, time.Now().Unix())
				}
				require.NoError(t, db.Update(t.Context(), func(tx *store.Tx) error { return tx.SetMark(source+"\nids of PUSH", "") }))
				name := strings.Join([]string{"checkpoint", source, "nats", r.server.ClientURL(), "PUSH", "push.alice.>"}, "\n")
				require.NoError(t, db.SetState(t.Context(), name, checkpoint))
				require.NoError(t, db.Close())

				r.configure(r.server.ClientURL(), least+filtered)
				r.send(mail, 4, 4)
				if restored == "before" {
					natstest.Snapshot(t, r.Conn(), "PUSH", true)()
				}
				r.start()
				r.expect(IDs(1, 4)...)
				r.stop()
				if restored == "after" {
					natstest.Snapshot(t, r.Conn(), "PUSH", true)()
				}
				r.configure(r.server.ClientURL(), least+"subject = 'push.>'") // which reads all again
				r.send(mail, 5, 5)
				r.start()
				r.expect(IDs(1, 5)...)
				require.Empty(t, r.losses())
			})
		}
	}
}

func TestNATSARestoredDatabaseFetchesWhatTheStreamHas(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]string{"own": least, "named": admin + named, "named, and no reading": least + named} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, jetstream.StreamConfig{}, keys+filtered)
			r.start()
			r.send(mail, 1, 2)
			r.expect("1", "2")
			r.stop()
			backup := Must(os.ReadFile(r.home.Database()))(t)
			r.start()
			r.send(mail, 3, 5)
			r.expect(IDs(1, 5)...)
			r.stop()
			require.NoError(t, os.WriteFile(r.home.Database(), backup, 0o600))
			r.send(mail, 6, 6)
			r.start()
			if keys == least+named {
				require.Equal(t, []string{"The consumer has acknowledged messages that may be missing here"}, r.losses())
				return
			}
			r.expect(IDs(1, 6)...)
			require.Empty(t, r.losses())
		})
	}
}

func TestNATSAnEditOfTheSubjectLosesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]string{"own": least, "named": least + named} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, jetstream.StreamConfig{}, keys+"subject = 'push.alice.mail'")
			for i, subject := range []string{"push.alice.mail", "push.alice.>", "push.alice.mail"} {
				r.configure(r.server.ClientURL(), keys+"subject = '"+subject+"'")
				r.start()
				r.send(mail, 2*i+1, 2*i+1)
				r.expect(IDs(1, 2*i+1)...)
				r.stop()
				r.send(mail, 2*i+2, 2*i+2)
			}
			r.configure(r.server.ClientURL(), keys+filtered)
			r.start()
			r.expect(IDs(1, 6)...)
			require.Empty(t, r.losses())
		})
	}
}
