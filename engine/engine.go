package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync"
	"time"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/engine/internal/diagnose"
	"github.com/pushpipe/pushpipe/engine/internal/feed"
	"github.com/pushpipe/pushpipe/engine/internal/files"
	"github.com/pushpipe/pushpipe/engine/internal/homelock"
	"github.com/pushpipe/pushpipe/engine/internal/hubid"
	"github.com/pushpipe/pushpipe/engine/internal/intake"
	"github.com/pushpipe/pushpipe/engine/internal/launch"
	"github.com/pushpipe/pushpipe/engine/internal/logfile"
	"github.com/pushpipe/pushpipe/engine/internal/netwatch"
	"github.com/pushpipe/pushpipe/engine/internal/pipe"
	"github.com/pushpipe/pushpipe/engine/internal/problem"
	"github.com/pushpipe/pushpipe/engine/internal/receipts"
	"github.com/pushpipe/pushpipe/engine/internal/runner"
	"github.com/pushpipe/pushpipe/engine/internal/server"
	"github.com/pushpipe/pushpipe/engine/internal/upkeep"
	"github.com/pushpipe/pushpipe/engine/internal/wait"
	"github.com/pushpipe/pushpipe/engine/internal/watch"
	"github.com/pushpipe/pushpipe/engine/internal/worker"
	"github.com/pushpipe/pushpipe/store"
)

// ErrRunning means that another hub has this home.
var ErrRunning = homelock.ErrRunning

// Problem is a failure with its cause and cure, as fixed English sentences. The
// errors of this package and of config are Problems where a user can act on them.
type Problem = problem.Problem

// WorkEngine is a running hub. Its methods are safe for concurrent use.
type WorkEngine struct {
	options       Options
	file          config.File
	lock          *homelock.Lock
	log           *logfile.Log
	db            *store.DB
	intake        *intake.Intake
	subscriptions *feed.Registry
	files         *files.Keeper
	receipts      *receipts.Service
	launcher      *launch.Launcher
	retention     *upkeep.Policy
	trash         *upkeep.Trash
	hubID         string
	started       time.Time

	watchers watch.Watchers
	window   server.WindowSlot
	clicks   server.Clicks
	arrived  wait.Flag // wakes the search indexer
	prune    wait.Flag // wakes the pruner
	restart  wait.Flag // restarts the sources after a repair
	storage  storageHealth
	mutes    mutes

	reloading sync.Mutex
	loader    config.Loader
	sources   worker.Set[config.Source, *runner.Runner]
	outlets   worker.Set[config.Outlet, *outletState]

	mu                  sync.Mutex
	config              config.Config
	configKnown         bool
	configProblem       *Problem
	configuredRetention upkeep.Configured
	losses              []store.Loss

	loadingLosses sync.Mutex // keeps an older result from overwriting a newer one

	running context.Context //nolint:containedctx // The engine's own life, for work that a reload starts.
	quit    context.CancelFunc
	done    chan struct{}
	err     error // set before done is closed
}

// Start runs a hub until [WorkEngine.Close] is called or a command tells it to
// quit; ctx bounds only the start. When it returns, the pipe is open. It fails
// with [ErrRunning] if the home has a hub already.
//
// A broken config does not keep it from starting: [Status] then says what is
// wrong, and the config is applied once it is corrected.
func Start(ctx context.Context, options Options) (*WorkEngine, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	var reported *Problem
	for {
		began := time.Now()
		e, err := start(ctx, options)
		p := diagnose.StartFailure(options.Home, err)
		if p == nil || options.Waiting == nil {
			return e, err
		}
		options.retrying = true
		if errors.Is(err, store.ErrUpgrade) && errors.Is(err, store.ErrFull) {
			options.Upgrading = nil // the progress of a retry would hide the cause, which is told once
		}
		if p != reported {
			reported = p
			options.Waiting(p)
		}
		// An attempt to upgrade fills the disk for as long as it takes.
		if !wait.Sleep(ctx, max(time.Second, min(5*time.Since(began), time.Minute))) {
			return nil, p
		}
	}
}

func newEngine(options Options) *WorkEngine {
	return &WorkEngine{
		options: options, file: config.File(options.Home.Config), started: options.Now(),
		loader:  config.Loader{File: config.File(options.Home.Config)},
		arrived: wait.NewFlag(), prune: wait.NewFlag(), restart: wait.NewFlag(), done: make(chan struct{}),
		mutes: mutes{recheck: wait.NewFlag()},
	}
}

func start(ctx context.Context, options Options) (*WorkEngine, error) {
	e := newEngine(options)
	listener, err := e.open(ctx)
	if err != nil {
		return nil, errors.Join(err, e.release())
	}
	e.intake = intake.New(intake.Options{
		DB: e.db, Log: e.log.Logger, Now: options.Now, MapSize: cmp.Or(options.MapSize, 1<<17),
		Stored: e.stored, Lost: e.loadLosses, Failing: e.storageFailing, Repair: e.repair,
	})
	e.files = files.New(files.Options{
		Dir: filesDir(options.Home), File: e.file, DB: e.db, Log: e.log.Logger, Config: e.Config, Changed: e.watchers.Notify,
	})
	e.launcher = &launch.Launcher{
		DB: e.db, Subscriptions: e.subscriptions, Log: e.log.Logger, Address: options.Home.Address, Changed: e.watchers.Notify,
	}
	e.startRetention(ctx)
	e.startReceipts(ctx)
	e.startTrash(ctx)
	e.running, e.quit = context.WithCancel(context.WithoutCancel(ctx))
	e.log.Info("started", "pid", os.Getpid(), "address", options.Home.Address)
	e.loadLosses()
	e.loadMutes(ctx)
	e.restart.Lower() // a repair during open needs no restart, since no source ran yet
	_ = e.reload()    // Status reports it
	go e.run(listener)
	return e, nil
}

// open takes the lock first: only its holder may touch the store or a stale socket.
func (e *WorkEngine) open(ctx context.Context) (_ net.Listener, err error) {
	h := e.options.Home
	e.lock, err = homelock.ForHub(ctx, h)
	if err != nil {
		return nil, err
	}
	_ = os.Chmod(h.Config, 0o600) // it may hold tokens, or not exist
	e.log = logfile.Open(h.Log(), e.options.Log, e.options.Debug)
	if !e.options.retrying {
		e.log.Info("starting", "version", e.options.Version)
	}
	for _, warning := range e.lock.Warnings {
		e.log.Warn("others may be able to read a folder", "cause", warning)
	}
	if err := e.openStore(ctx); err != nil {
		return nil, err
	}
	e.subscriptions = feed.NewRegistry(e.db, e.log.Logger, e.options.Now, e.watchers.Notify)
	if err := e.loadSubscriptions(ctx); err != nil {
		return nil, err
	}
	e.hubID, err = hubid.Load(ctx, h.Dir, e.db)
	if err != nil {
		return nil, err
	}
	listener, err := pipe.Listen(ctx, h.Address)
	if err != nil {
		return nil, fmt.Errorf("open the pipe: %w", err)
	}
	return listener, nil
}

func (e *WorkEngine) release() error {
	var errs []error
	if e.db != nil {
		errs = append(errs, e.db.Close())
	}
	if e.log != nil {
		errs = append(errs, e.log.Close())
	}
	if e.lock != nil {
		errs = append(errs, e.lock.Close())
	}
	return errors.Join(errs...)
}

// run starts the background work. On a stop, the parts end in the order in which
// messages flow, so that each saves what the one before has handed it.
func (e *WorkEngine) run(listener net.Listener) {
	ctx := e.running
	var workers sync.WaitGroup
	pipeServer := &server.Server{
		Subscriptions: e.subscriptions, Log: e.log.Logger, StoreID: e.db.ID, Window: &e.window, Watch: e.Watch, Command: e.serveOp,
		Clicks: &e.clicks, States: e.stateLines,
	}
	workers.Go(func() { pipeServer.Serve(ctx, listener) })
	workers.Go(func() { e.subscriptions.KeepSaved(ctx) })
	workers.Go(func() { upkeep.Index(ctx, e.db, e.log.Logger, e.arrived) })
	workers.Go(func() { e.pruner().Run(ctx) })
	workers.Go(func() { e.retention.Run(ctx) })
	workers.Go(func() { e.trash.Run(ctx) })
	workers.Go(func() { e.files.Run(ctx) })
	workers.Go(func() { e.receipts.Run(ctx) })
	workers.Go(func() {
		changed, stop := e.Watch()
		defer stop()
		e.launcher.Run(ctx, changed)
	})
	workers.Go(func() { e.watchMutes(ctx) })
	workers.Go(func() { e.watchConfig(ctx) })
	workers.Go(func() { e.restartSources(ctx) })
	workers.Go(func() {
		netwatch.Watch(ctx, e.log.Logger, func(reason string) {
			e.log.Info("reconnecting", "reason", reason)
			_ = e.reconnect(ctx, "") // cannot fail
			e.mutes.recheck.Raise()
		})
	})

	intakeCtx, stopIntake := context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		<-ctx.Done()
		workers.Wait()
		e.stopSourcesAndOutlets()
		stopIntake()
	}()
	err := errors.Join(e.intake.Run(intakeCtx), e.subscriptions.Save(context.WithoutCancel(ctx)))
	e.log.Info("stopped")
	e.err = errors.Join(err, e.release())
	close(e.done)
}

// stored passes on the new messages of a commit.
func (e *WorkEngine) stored(fresh []*store.Message) {
	if len(fresh) > 0 {
		e.subscriptions.Publish(fresh)
	}
	for _, m := range fresh {
		e.files.Arrived(m)
	}
	e.arrived.Raise()
	e.watchers.Notify()
}

// Close stops the hub and waits until it has. Messages that have arrived are
// committed, and repeat counts and acks are saved; the error says if that
// failed. It may be called more than once.
func (e *WorkEngine) Close() error {
	e.quit()
	<-e.done
	return e.err
}

// Stopping is closed when the hub begins to stop. Call [WorkEngine.Close] to wait for it.
func (e *WorkEngine) Stopping() <-chan struct{} { return e.running.Done() }

// Watch returns a channel that is ready at once, and whenever the status, the
// config or the store may have changed since it was last read. Changes never
// queue up, so a reader can take its time. Call stop when done.
func (e *WorkEngine) Watch() (changed <-chan struct{}, stop func()) { return e.watchers.Add() }

// Log returns the hub's log, for the program around it to write to.
func (e *WorkEngine) Log() *slog.Logger { return e.log.Logger }

// Reader returns the hub's store, for reading.
func (e *WorkEngine) Reader() store.Reader { return e.db }

// Store returns the hub's store itself, as a test needs it to set up a history.
// Neither products nor watchers hear of what is written to it: use an [Op] for that.
func (e *WorkEngine) Store() *store.DB { return e.db }

// Home returns the hub's paths.
func (e *WorkEngine) Home() home.Home { return e.options.Home }
