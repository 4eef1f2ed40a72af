package main

import (
	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/audit"
	"github.com/lqrfit/lqrfit/lti"
)

// longestStretch audits the longest unbroken stretch of a log, since the rows
// on either side of a break would seem to contradict the plant.
type longestStretch struct {
	plant             *lti.Plant
	current, longest  *audit.Log
	length, maxLength int
}

func (s *longestStretch) add(d *demonstration) {
	if !d.follows || s.current == nil {
		s.current, s.length = audit.New(s.plant), 0
	}
	s.current.Add(d.x, d.u)
	s.length++
	if s.length > s.maxLength {
		s.longest, s.maxLength = s.current, s.length
	}
}
