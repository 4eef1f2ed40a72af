package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lqrfit/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/internal/table"
)

// demoFlags say where the demonstrations are.
type demoFlags struct {
	paths        []string
	weightColumn string
}

func (d *demoFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&d.paths, "demos", nil, "the demonstrations, as a table `file` with one (state, input) pair a row")
}

// demonstration is one row. Its slices are reused for the next.
type demonstration struct {
	x, u   []float64
	step   int
	weight float64
}

// each calls visit for every demonstration, and returns how many there were.
func (d *demoFlags) each(cmd *cobra.Command, s *files.System, visit func(demonstration) error) (total int, err error) {
	n, m := s.Plant.Dims()
	horizon := s.Plant.Horizon()
	var extra []string
	if horizon > 0 {
		extra = append(extra, "t")
	}
	if d.weightColumn != "" {
		extra = append(extra, d.weightColumn)
	}
	spec := table.Spec{Namings: [][]string{slices.Concat(extra, s.States, s.Inputs), slices.Concat(extra, numbered("x", n), numbered("u", m))}}
	emit := func(row []float64) error {
		demo := demonstration{x: row[len(extra):][:n], u: row[len(extra)+n:], weight: 1}
		if horizon > 0 {
			if demo.step = int(row[0]); float64(demo.step) != row[0] || demo.step < 0 || demo.step >= horizon {
				return fmt.Errorf("column t has %g, but must hold the step, a whole number from 0 to %d", row[0], horizon-1)
			}
		}
		if d.weightColumn != "" {
			if demo.weight = row[len(extra)-1]; demo.weight < 0 {
				return fmt.Errorf("column %s has the negative weight %g", d.weightColumn, demo.weight)
			}
		}
		return visit(demo)
	}
	for _, path := range d.paths {
		file, err := os.Open(filepath.Clean(path))
		if err != nil {
			return 0, err
		}
		rows, err := table.Read(cmd.Context(), path, file, spec, emit)
		if _ = file.Close(); err != nil {
			return 0, err
		}
		total += rows
	}
	return total, nil
}

func numbered(prefix string, count int) []string {
	names := make([]string, count)
	for i := range names {
		names[i] = fmt.Sprint(prefix, i+1)
	}
	return names
}
