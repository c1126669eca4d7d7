// Package logfile is the hub's rotating log.
package logfile

import (
	"io"
	"log/slog"

	"gopkg.in/natefinch/lumberjack.v2"
)

// Log is the hub's log. slog's text form quotes and escapes whatever a
// backend put in a key, so a line of the log is always one event.
type Log struct {
	*slog.Logger
	io.Closer
	level slog.LevelVar
	debug bool
}

// Open logs to the file at path, and to copyTo unless it is nil. debug overrides [Log.SetLevel].
func Open(path string, copyTo io.Writer, debug bool) *Log {
	file := &lumberjack.Logger{Filename: path, MaxSize: 5 /* MiB */, MaxBackups: 2}
	l := &Log{Closer: file, debug: debug}
	options := &slog.HandlerOptions{Level: &l.level}
	handlers := []slog.Handler{slog.NewTextHandler(file, options)}
	if copyTo != nil {
		handlers = append(handlers, slog.NewTextHandler(copyTo, options))
	}
	l.Logger = slog.New(slog.NewMultiHandler(handlers...))
	l.SetLevel(slog.LevelInfo)
	return l
}

// SetLevel sets the least level that is logged.
func (l *Log) SetLevel(level slog.Level) {
	if l.debug {
		level = slog.LevelDebug
	}
	l.level.Set(level)
}
