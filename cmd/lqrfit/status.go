package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/lqrfit/lqrfit/fit"
)

// statusLine shows the progress of long work on a terminal, and nothing elsewhere.
type statusLine struct {
	terminal io.Writer
	next     time.Time
	shown    bool
	rows     int
}

func newStatusLine(w io.Writer) *statusLine {
	if file, ok := w.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			// Quick work should not flicker.
			return &statusLine{terminal: w, next: time.Now().Add(300 * time.Millisecond)}
		}
	}
	return new(statusLine)
}

// following returns a progress callback that also calls next. It is nil if
// nobody is listening, which spares the fit the work of reporting.
func (s *statusLine) following(next func(fit.Progress)) func(fit.Progress) {
	if s.terminal == nil {
		return next
	}
	return func(p fit.Progress) {
		s.show("%s: run %d, iteration %d, objective %.5g", p.Phase, p.Start+1, p.Iteration, p.Objective)
		if next != nil {
			next(p)
		}
	}
}

func (s *statusLine) countRow() {
	s.rows++
	if s.rows%10_000 == 0 {
		s.show("read %d rows", s.rows)
	}
}

func (s *statusLine) show(format string, args ...any) {
	if now := time.Now(); s.terminal != nil && now.After(s.next) {
		_, _ = fmt.Fprintf(s.terminal, "\r"+format+"\x1b[K", args...) // progress is not worth an error
		s.next, s.shown = now.Add(100*time.Millisecond), true
	}
}

// clear must come before any other output.
func (s *statusLine) clear() {
	if s.shown {
		_, _ = io.WriteString(s.terminal, "\r\x1b[K")
		s.shown = false
	}
}
