package engine

import (
	"io"
	"log/slog"

	"gopkg.in/natefinch/lumberjack.v2"
)

// logFile is the hub's log. slog's text form quotes and escapes whatever a
// backend put in a key, so a line of the log is always one event.
type logFile struct {
	*slog.Logger
	io.Closer
	level slog.LevelVar
	debug bool
}

func openLog(path string, copyTo io.Writer, debug bool) *logFile {
	file := &lumberjack.Logger{Filename: path, MaxSize: 5 /* MiB */, MaxBackups: 2}
	l := &logFile{Closer: file, debug: debug}
	options := &slog.HandlerOptions{Level: &l.level}
	handlers := []slog.Handler{slog.NewTextHandler(file, options)}
	if copyTo != nil {
		handlers = append(handlers, slog.NewTextHandler(copyTo, options))
	}
	l.Logger = slog.New(slog.NewMultiHandler(handlers...))
	l.setLevel(slog.LevelInfo)
	return l
}

func (l *logFile) setLevel(level slog.Level) {
	if l.debug {
		level = slog.LevelDebug
	}
	l.level.Set(level)
}

// Log returns the hub's log, for the program around it to write to.
func (e *WorkEngine) Log() *slog.Logger { return e.log.Logger }
