package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/lqrfit/lqrfit/fit"
)

// statusLine shows the progress of long work on a terminal, and nothing elsewhere.
// Whatever is written through it first clears the line.
type statusLine struct {
	io.Writer
	terminal bool

	mu            sync.Mutex
	stage, detail string
	since         time.Time
	shown         bool
}

// withStatus returns a status line on w, and a function that ends it.
func withStatus(w io.Writer) (s *statusLine, end func()) {
	s = &statusLine{Writer: w}
	if file, ok := w.(*os.File); ok {
		info, err := file.Stat()
		s.terminal = err == nil && info.Mode()&os.ModeCharDevice != 0
	}
	if !s.terminal {
		return s, func() {}
	}
	// A clock keeps the line alive through work that cannot report, such as one factorisation.
	ticker, done := time.NewTicker(200*time.Millisecond), make(chan struct{})
	go func() {
		for {
			select {
			case <-ticker.C:
				s.draw()
			case <-done:
				return
			}
		}
	}()
	return s, func() {
		ticker.Stop()
		close(done)
		s.pause()
	}
}

// statusOf returns the status line that run gave a command.
func statusOf(cmd interface{ ErrOrStderr() io.Writer }) *statusLine {
	if s, ok := cmd.ErrOrStderr().(*statusLine); ok {
		return s
	}
	return &statusLine{Writer: cmd.ErrOrStderr()}
}

// begin starts the stage of the given number, from 1.
func (s *statusLine) begin(number, total int, what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stage, s.detail, s.since = fmt.Sprintf("%d of %d, %s", number, total, what), "", time.Now()
}

// report says how far the stage has come.
func (s *statusLine) report(format string, args ...any) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.detail = ": " + fmt.Sprintf(format, args...)
}

// pause must come before anything is printed on standard output.
func (s *statusLine) pause() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stage = ""
	s.clear()
}

func (s *statusLine) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.clear()
	return s.Writer.Write(p)
}

func (s *statusLine) clear() {
	if s.shown {
		_, _ = io.WriteString(s.Writer, "\r\x1b[K") // progress is not worth an error
		s.shown = false
	}
}

func (s *statusLine) draw() {
	const quick = 300 * time.Millisecond // such work should not flicker
	s.mu.Lock()
	defer s.mu.Unlock()
	if elapsed := time.Since(s.since); s.stage != "" && elapsed > quick {
		_, _ = fmt.Fprintf(s.Writer, "\r%s%s (%.0f s)\x1b[K", s.stage, s.detail, elapsed.Seconds())
		s.shown = true
	}
}

// following returns a progress callback that also calls next. It is nil if
// nobody is listening, which spares the fit the work of reporting.
func (s *statusLine) following(next func(fit.Progress)) func(fit.Progress) {
	if !s.terminal {
		return next
	}
	return func(p fit.Progress) {
		s.report("%s run %d of %d, iteration %d", p.Phase, p.Start+1, p.Starts, p.Iteration)
		if next != nil {
			next(p)
		}
	}
}
