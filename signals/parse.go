package signals

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"strconv"
	"strings"
)

// expression is a parsed signal, or the condition if signal is empty.
type expression struct {
	signal, text string
	tree         ast.Expr
	// origin maps an offset in the source that Go's parser saw to one in text.
	origin []int
}

func parse(signal, text string) (*expression, error) {
	e := &expression{signal: signal, text: text}
	if len(text) > maxBytes {
		return nil, e.errorAt(maxBytes, "the expression is longer than the limit of %d bytes", maxBytes)
	}
	if strings.TrimSpace(text) == "" {
		return nil, e.errorAt(0, "the expression is empty")
	}
	source, err := e.asGo()
	if err != nil {
		return nil, err
	}
	e.tree, err = parser.ParseExprFrom(token.NewFileSet(), "", source, parser.SkipObjectResolution)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		return nil, e.syntaxError(source, list[0])
	}
	return e, err
}

// asGo respells what Go would refuse or misread: $3, line breaks, and the pairs
// of signs in a<-1 and a--1.
func (e *expression) asGo() ([]byte, error) {
	var source []byte
	var quote byte
	escaped := false
	for i, b := range []byte(e.text) {
		pair := e.text[max(i-1, 0) : i+1]
		switch {
		case escaped:
			escaped = false
		case quote != 0 && b == quote:
			quote = 0
		case quote != 0:
			escaped = quote == '"' && b == '\\'
		case b == '"' || b == '`':
			quote = b
		case b == '\'':
			return nil, e.errorAt(i, "put a name in double quotes or backquotes")
		case b == '$':
			b = '_'
		case b == '\n':
			b = ' '
		case pair == "//" || pair == "/*" || pair == "**":
			return nil, e.errorAt(i-1, "there is no operator %s", pair)
		case pair == "<-" || pair == "--" || pair == "++":
			source, e.origin = append(source, ' '), append(e.origin, i)
		}
		source, e.origin = append(source, b), append(e.origin, i)
	}
	e.origin = append(e.origin, len(e.text))
	return source, nil
}

// syntaxError rewords the parser's complaint, which is in Go's terms.
func (e *expression) syntaxError(source []byte, fault *scanner.Error) error {
	var s scanner.Scanner
	file := token.NewFileSet().AddFile("", -1, len(source))
	s.Init(file, source, nil, 0)
	for pos, tok, _ := s.Scan(); tok != token.EOF; pos, tok, _ = s.Scan() {
		switch {
		case tok.IsKeyword():
			return e.errorf(pos, "%s is a reserved word; as a name, write it %q", tok, tok.String())
		case tok == token.ASSIGN:
			return e.errorf(pos, "to compare, write ==")
		}
	}
	at := e.origin[min(fault.Pos.Offset, len(source))]
	switch {
	case at == len(e.text):
		return e.errorAt(at, "the expression ends too soon; is a value or a ) missing?")
	case strings.HasPrefix(fault.Msg, "expected 'EOF'"):
		return e.errorAt(at, "expected an operator such as *, && or ||, or the end; a name with spaces goes in double quotes")
	}
	return e.errorAt(at, "%s", fault.Msg)
}

// offset returns the place in the text of a position, which counts from 1.
func (e *expression) offset(pos token.Pos) int {
	return e.origin[min(max(int(pos)-1, 0), len(e.origin)-1)]
}

func (e *expression) errorf(pos token.Pos, format string, args ...any) *Error {
	return e.errorAt(e.offset(pos), format, args...)
}

func (e *expression) errorAt(offset int, format string, args ...any) *Error {
	err := errorf(format, args...)
	err.Signal, err.Expr, err.Offset = e.signal, e.text, offset
	return err
}

// written returns an identifier as the user wrote it.
func (e *expression) written(id *ast.Ident) string {
	return e.text[e.offset(id.Pos()):e.offset(id.End())]
}

// name returns the column or signal that n names, if it does.
func (e *expression) name(n ast.Node) (name string, ok bool) {
	switch n := n.(type) {
	case *ast.Ident:
		name = e.written(n)
		_, numbered := columnNumber(name)
		return name, !numbered && name != "pi"
	case *ast.BasicLit:
		name, err := strconv.Unquote(n.Value)
		return name, err == nil && name != ""
	}
	return "", false
}

// columnNumber reads a name such as $3.
func columnNumber(name string) (number int, ok bool) {
	digits, marked := strings.CutPrefix(name, "$")
	number, err := strconv.Atoi(digits)
	return number, marked && err == nil
}
