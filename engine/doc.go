// Package engine is pushpipe's hub, without any windows: it holds the
// connections to backends, lets each message through once, and hands it to
// products.
//
// Nothing is acknowledged to a backend or forwarded before it is on disk. Each
// subscription gets its messages in order, and again until it acknowledges them.
//
// # What other programs should use
//
// To receive messages, use the package client and nothing here.
//
// To run a hub inside a program, use [Start], and of the [WorkEngine] that it
// returns: Send, Status, Watch, Reader and Close.
//
// To control a hub, call an [Op] on that WorkEngine, or on a [Remote] if the hub
// is in another process:
//
//	report, err := engine.OpStatus.Call(ctx, engine.Remote{Home: h}, engine.None{})
//
// [OpStatus], [OpSend], [OpPause], [OpResume], [OpReconnect], [OpReload] and
// [OpQuit] are meant for that. All else is exported for pushpipe's own window,
// tray and commands.
package engine
