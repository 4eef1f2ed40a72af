package report

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/chart"
)

const (
	// farthestPole bounds the view, so that the unit circle stays in sight.
	farthestPole = 3
	// The close view holds this many poles of each fit, if they are this near to 1.
	closePoles    = 6
	closeDistance = 0.5
	// listedPoles counts those of each fit in the table.
	listedPoles = 6
)

// spectrum is a fit's closed-loop poles, from the largest.
type spectrum struct {
	contender
	poles []complex128
}

func (f *Fit) poles() *section {
	s := &section{Title: "Closed-loop poles"}
	if f.System.Plant.Horizon() > 0 {
		s.note("These are the eigenvalues of the product of A + BK over the horizon. Outside the unit circle, a state ends larger than it began.")
	} else {
		s.note("The loop is stable if every eigenvalue of A + BK is inside the unit circle.")
	}
	var spectra []spectrum
	for _, c := range f.contenders() {
		poles, err := f.System.Plant.Poles(c.Policy)
		if err != nil {
			s.note("The poles of the %s fit are missing: %v.", c.name, err)
			continue
		}
		slices.SortStableFunc(poles, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
		if cmplx.Abs(poles[0]) > farthestPole {
			s.note("The %s fit has poles too far out to draw.", c.name)
		}
		spectra = append(spectra, spectrum{c, poles})
		s.Tables = slices.Insert(s.Tables, 0, poleTable(c.name, poles))
	}
	s.draw(wholePlane(spectra))
	if view, ok := nearOne(spectra); ok {
		s.draw(view)
	}
	return s
}

func wholePlane(spectra []spectrum) chart.Chart {
	reach := 1.0
	for _, s := range spectra {
		for _, pole := range s.poles {
			if size := cmplx.Abs(pole); size <= farthestPole {
				reach = max(reach, size)
			}
		}
	}
	return plane("All poles", spectra, -reach, reach, reach, math.Pi)
}

// nearOne magnifies the poles nearest to 1, where those of a slow or finely
// sampled plant crowd. It reports whether there are any.
func nearOne(spectra []spectrum) (view chart.Chart, ok bool) {
	low, high, top := 1.0, 1.0, 0.0
	for _, s := range spectra {
		byDistance := slices.SortedStableFunc(slices.Values(s.poles), func(a, b complex128) int {
			return cmp.Compare(cmplx.Abs(a-1), cmplx.Abs(b-1))
		})
		for _, pole := range byDistance[:min(closePoles, len(byDistance))] {
			if cmplx.Abs(pole-1) < closeDistance {
				low, high, top, ok = min(low, real(pole)), max(high, real(pole)), max(top, math.Abs(imag(pole))), true
			}
		}
	}
	// The real axis is stretched on its own, as it tells inside from outside.
	room := max(0.1*(high-low), 1e-7)
	top = max(1.1*top, 5*room)
	return plane("Close to 1", spectra, low-room, high+room, top, 2*top), ok
}

// plane draws the real parts from low to high and the imaginary parts within
// ±top, with the unit circle up to the given angle each way.
func plane(title string, spectra []spectrum, low, high, top, angle float64) chart.Chart {
	const segments = 60
	circle := chart.Series{Color: chart.Ink, Style: chart.Thin}
	for k := -segments; k <= segments; k++ {
		sin, cos := math.Sincos(angle * float64(k) / segments)
		circle.Add(cos, sin)
	}
	c := chart.Chart{
		Title:  title,
		X:      chart.Axis{Label: "real", Min: low, Max: high},
		Y:      chart.Axis{Label: "imaginary", Min: -top, Max: top},
		Series: []chart.Series{circle},
		Square: true,
	}
	for _, s := range spectra {
		points := s.points()
		for _, pole := range s.poles {
			points.Add(real(pole), imag(pole))
		}
		c.Series = append(c.Series, points)
	}
	return c
}

func poleTable(name string, poles []complex128) table {
	t := table{Caption: "Largest poles: " + name, Header: []string{"magnitude"}}
	for _, pole := range poles {
		if imag(pole) < 0 || len(t.Rows) == listedPoles {
			continue
		}
		text := Number(real(pole))
		if imag(pole) > 0 {
			text += fmt.Sprintf(" ± %.4gi", imag(pole))
		}
		t.Rows = append(t.Rows, []string{text, Magnitude(cmplx.Abs(pole))})
	}
	return t
}
