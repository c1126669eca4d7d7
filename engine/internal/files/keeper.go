package files

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rogpeppe/go-internal/robustio"
	"golang.org/x/time/rate"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/store"
)

const (
	maxAttachment = 25 << 20
	maxIcon       = 1 << 20
	maxCache      = 512 << 20

	// What does not fit in the queue is fetched on a click.
	queued  = 2048
	workers = 3
	// ntfy drops files after this long, so there is no use in looking further back at a start.
	lookBack = 3 * time.Hour
)

// retryAfter is the delay before each retry of a temporary failure.
var retryAfter = [...]time.Duration{time.Second, 10 * time.Second, time.Minute, 10 * time.Minute}

// Options connects a [Keeper] to its hub.
type Options struct {
	Dir     string
	File    config.File
	DB      *store.DB
	Log     *slog.Logger
	Config  func() config.Config
	Changed func() // a file has come
}

// Keeper fetches files in the background. No delivery waits for it.
type Keeper struct {
	Options
	queue    chan task
	inFlight sync.Map // the paths being fetched, since many messages share an icon
	sweep    wait.Flag
	sweeping sync.Mutex
	room     atomic.Int64 // bytes that may be fetched before the next sweep; 0 before the first

	mu       sync.Mutex
	limiters map[string]*rate.Limiter // by the host of an ntfy server
}

type task struct {
	message  *store.Message
	icon     bool
	tries    int
	reserved bool // it has waited for its turn at the server
}

// New returns a keeper that queues until it is run.
func New(options Options) *Keeper {
	return &Keeper{Options: options, queue: make(chan task, queued), sweep: wait.NewFlag(), limiters: map[string]*rate.Limiter{}}
}

// Arrived queues the files of a new message. It never blocks.
func (k *Keeper) Arrived(m *store.Message) {
	link := attachmentLink(m)
	if link == "" && m.File == nil && m.Icon == "" {
		return
	}
	light := &store.Message{Key: m.Key, Receipt: m.Receipt, Attachment: link, Markdown: m.Markdown} // the queue must not hold its text
	light.Icon, light.File = m.Icon, m.File
	if light.HasAttachment() {
		k.enqueue(task{message: light})
	}
	if m.Icon != "" {
		k.enqueue(task{message: light, icon: true})
	}
}

func (k *Keeper) path(t task) string {
	if t.icon {
		return Of(k.Dir, t.message).Icon
	}
	return Of(k.Dir, t.message).Attachment
}

func (k *Keeper) enqueue(t task) {
	path := k.path(t)
	if _, taken := k.inFlight.LoadOrStore(path, nil); taken && t.tries == 0 && !t.reserved {
		return
	}
	select {
	case k.queue <- t:
	default:
		k.inFlight.Delete(path)
	}
}

// Run works until ctx ends. It begins with what the last run may have left.
func (k *Keeper) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	for range workers {
		running.Go(func() { k.work(ctx) })
	}
	for m, err := range k.DB.Fetch(ctx, store.Query{Since: time.Now().Add(-lookBack), Limit: queued / 4, Detail: store.Preview}) {
		if err == nil && m.Markdown { // its picture may stand beyond the preview
			m, err = k.DB.Message(ctx, m.Seq)
		}
		if err == nil {
			k.Arrived(&m)
		}
	}
	for k.sweep.Wait(ctx) {
		if err := k.sweepNow(ctx); err != nil && ctx.Err() == nil {
			k.Log.Warn("cannot remove old files", "error", err)
		}
		wait.Sleep(ctx, time.Second)
	}
}

func (k *Keeper) sweepNow(ctx context.Context) error {
	k.sweeping.Lock()
	defer k.sweeping.Unlock()
	k.room.Store(0) // a file that comes meanwhile may be missed, and then asks for another sweep
	used, err := sweep(ctx, k.DB, k.Dir, maxCache)
	if err == nil {
		k.room.Add(maxCache - used)
	}
	return err
}

// Purge calls remove, which takes the messages that q selects out of the store,
// and removes their files. Their icons go too, which a sweep keeps for as long
// as the app has any message.
func (k *Keeper) Purge(ctx context.Context, q store.Query, remove func() error) error {
	q.Detail = store.Preview
	icons := map[string]bool{}
	for m, err := range k.DB.Fetch(ctx, q) {
		if err != nil {
			return err
		}
		if m.Icon != "" {
			icons[Of(k.Dir, &m).Icon] = true
			icons[AppIcon(k.Dir, m.App)] = true
		}
	}
	for path := range icons {
		if err := robustio.RemoveAll(path); err != nil {
			return err
		}
	}
	if err := remove(); err != nil {
		return err
	}
	return k.sweepNow(ctx)
}

// Sweep has the files of messages that are gone removed soon.
func (k *Keeper) Sweep() { k.sweep.Raise() }

func (k *Keeper) work(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case t := <-k.queue:
			k.attempt(ctx, t)
		}
	}
}

// attempt queues a task again if it has to wait, so that it holds up no other.
func (k *Keeper) attempt(ctx context.Context, t task) {
	if !t.reserved {
		delay, ok := k.reserve(t)
		if !ok {
			k.inFlight.Delete(k.path(t))
			return
		}
		if delay > 0 {
			t.reserved = true
			time.AfterFunc(delay, func() { k.enqueue(t) })
			return
		}
	}
	err := k.fetch(ctx, t, k.Config().App(t.message.App).LoadPictures)
	if !isTemporary(err) || t.tries == len(retryAfter) {
		k.inFlight.Delete(k.path(t))
		return
	}
	t.tries, t.reserved = t.tries+1, false
	time.AfterFunc(retryAfter[t.tries-1], func() { k.enqueue(t) })
}

func isTemporary(err error) bool {
	permanent := []error{nil, errNoWebLink, errElsewhere, errPublishes, errTooLarge, errNotThere, config.ErrSignedOut}
	return !slices.ContainsFunc(permanent, func(kind error) bool { return errors.Is(err, kind) })
}

// Fetch gets a message's files now, wherever they are, because the user has asked.
func (k *Keeper) Fetch(ctx context.Context, m *store.Message) error {
	if m.Icon != "" {
		_ = k.fetch(ctx, task{message: m, icon: true}, true) // without it, the app's initial is shown
	}
	if attachmentLink(m) == "" && m.File == nil {
		return nil
	}
	return k.fetch(ctx, task{message: m}, true)
}

// source is the zero one for a source that is gone, or for "local".
func (k *Keeper) source(m *store.Message) config.Source {
	for _, s := range k.Config().Sources {
		if s.Name == m.Source && s.Accounts {
			return s.ForAccount(m.UID)
		}
		if s.Name == m.Source {
			return s
		}
	}
	return config.Source{}
}

func (k *Keeper) fetch(ctx context.Context, t task, asked bool) error {
	if exists(k.path(t)) {
		return nil
	}
	keep := k.keepAttachment
	if t.icon {
		keep = k.keepIcon
	}
	if err := keep(ctx, t.message, asked); err != nil {
		return err
	}
	k.sweepIfNeeded(ctx, t)
	k.Changed()
	return nil
}

// sweepIfNeeded follows a download. A sweep looks at every file and every app, so
// it is asked for only if the cache may be full, or the message was deleted meanwhile.
func (k *Keeper) sweepIfNeeded(ctx context.Context, t task) {
	written := []string{k.path(t), Of(k.Dir, t.message).Picture}
	if t.icon {
		written[1] = AppIcon(k.Dir, t.message.App)
	}
	var size int64
	for _, path := range written {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	kept, _ := k.DB.Kept(ctx, []int64{t.message.Seq}) // on an error, sweep
	if k.room.Add(-size) < 0 || len(kept) == 0 {
		k.Sweep()
	}
}

func (k *Keeper) keepAttachment(ctx context.Context, m *store.Message, asked bool) error {
	data, err := k.attachmentData(ctx, m, asked)
	if err != nil {
		return err
	}
	paths := Of(k.Dir, m)
	if picture := shrink(data, pictureSide); picture != nil {
		err = write(paths.Picture, picture)
	}
	return errors.Join(err, write(paths.Attachment, data))
}

func (k *Keeper) keepIcon(ctx context.Context, m *store.Message, asked bool) error {
	data, err := k.get(ctx, k.source(m), m.Icon, maxIcon, asked)
	if err != nil {
		return err
	}
	icon := shrink(data, iconSide)
	if icon == nil {
		return errNotThere
	}
	return errors.Join(write(AppIcon(k.Dir, m.App), icon), write(Of(k.Dir, m).Icon, icon))
}
