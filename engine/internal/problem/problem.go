// Package problem describes failures that a user can do something about.
package problem

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Problem names a cause and its cure. Both are fixed English sentences, so that
// the window can translate them; whatever varies goes in Detail.
type Problem struct {
	Cause  string `json:"cause"`
	Cure   string `json:"cure,omitempty"`
	Detail string `json:"detail,omitempty"`
	Line   int    `json:"line,omitempty"` // of File
	File   string `json:"file,omitempty"` // a config file; empty means config.toml
	// Refused means that a server said no to the login, which waiting does not mend.
	Refused bool `json:"refused,omitempty"`
	// Wait is the least time to let pass before trying again.
	Wait time.Duration `json:"-"`
	// Key is the key of the config that can mend it, if that is known. "token" stands for any login.
	Key string `json:"-"`
}

// New returns a problem with no detail yet.
func New(cause, cure string) *Problem { return &Problem{Cause: cause, Cure: cure} }

// With returns a copy with this detail.
func (p *Problem) With(detail string) *Problem {
	c := *p
	c.Detail = detail
	return &c
}

// About returns a copy that names the key which can mend it.
func (p *Problem) About(key string) *Problem {
	c := *p
	c.Key = key
	return &c
}

// At returns a copy that points to a line of the config.
func (p *Problem) At(line int) *Problem {
	c := *p
	c.Line = line
	return &c
}

// In returns a copy that points to this config file.
func (p *Problem) In(file string) *Problem {
	c := *p
	c.File = file
	return &c
}

// Waiting returns a copy that holds off the next attempt.
func (p *Problem) Waiting(wait time.Duration) *Problem {
	c := *p
	c.Wait = wait
	return &c
}

// Refusal returns a copy that is marked as refused, and so is seldom tried again:
// ntfy locks an address out after 30 failed logins, and forgives one a minute.
func (p *Problem) Refusal() *Problem {
	c := p.Waiting(2 * time.Minute)
	c.Refused = true
	return c
}

// Is matches copies of one problem.
func (p *Problem) Is(target error) bool {
	other, ok := target.(*Problem)
	return ok && other.Cause == p.Cause
}

func (p *Problem) Error() string {
	text := p.Cause
	if p.Line > 0 {
		text = fmt.Sprintf("%s line %d: %s", cmp.Or(p.File, "config.toml"), p.Line, text)
	} else if p.File != "" {
		text = p.File + ": " + text
	}
	if p.Detail != "" {
		text += " (" + p.Detail + ")"
	}
	if p.Cure != "" {
		text += ". " + p.Cure
	}
	return text
}

// From returns the problem in err, or else otherwise with err as its detail.
func From(err error, otherwise *Problem) *Problem {
	if p, ok := errors.AsType[*Problem](err); ok {
		return p
	}
	return otherwise.With(err.Error())
}
