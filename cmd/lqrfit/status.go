package main

import (
	"fmt"
	"io"
	"os"
	"time"
)

// statusLine shows the progress of long work on a terminal, and nothing elsewhere.
type statusLine struct {
	terminal io.Writer
	next     time.Time
	shown    bool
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

func (s *statusLine) active() bool { return s.terminal != nil }

func (s *statusLine) show(format string, args ...any) {
	if now := time.Now(); s.active() && now.After(s.next) {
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
