// Package export writes a policy as source code that depends on nothing.
//
// Users' text goes only into the opening comment, every line of which is escaped.
// The code below it holds numbers and one checked name.
package export

import (
	"embed"
	"io"
	"text/template"

	"github.com/lqrfit/lqrfit/cmd/lqrfit/internal/files"
	"github.com/lqrfit/lqrfit/lti"
)

// Controller is a policy, with all that its owner needs to know to run it.
type Controller struct {
	Policy         *lti.Policy
	States, Inputs []string
	// Lower and Upper hold a limit for each input, which is infinite where there is none.
	Lower, Upper []float64
	// Unclipped leaves the limits to the caller.
	Unclipped bool
	// Float reports whether [Controller.RoundToFloat] has been called.
	Float bool
	// Dt is the time step, or 0 if it is unknown.
	Dt float64
	// Log says how the states and inputs were formed. Its limits are not read.
	Log files.Description
	// Columns says which columns or signals they are, if not those of their own names.
	Columns files.Columns
	// Delay is the expert's, in steps.
	Delay int
	// Stability says in a sentence what is known of it, if that is no warning.
	Stability string
	Warnings  []string
}

//go:embed templates
var templates embed.FS

// Write writes c in the language l, under a name that has passed [Language.CheckName].
// It holds only one row of gains as text at a time.
func (l *Language) Write(w io.Writer, c *Controller, name string) error {
	t, err := template.ParseFS(templates, "templates/"+l.template, "templates/comment.tmpl")
	if err != nil {
		return err
	}
	return t.Execute(w, &source{Controller: c, Name: name, language: l, templates: t})
}

// source is what the templates see.
type source struct {
	*Controller
	Name      string
	language  *Language
	templates *template.Template
}
