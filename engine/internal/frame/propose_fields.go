package frame

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
)

// fullest returns the shape with the most leaves.
func fullest(shapes []shape) shape {
	return slices.MaxFunc(shapes, func(a, b shape) int { return len(a.leaves) - len(b.leaves) })
}

// proposeFields maps the fields. With keysFixed it leaves those that a message's key is made of.
func proposeFields(s *config.Source, shapes []shape, keysFixed bool) {
	model, f := fullest(shapes), &s.Fields
	near := model.words().path
	set := func(field *string, usual string, names []string) bool {
		current := newPath(cmp.Or(*field, usual))
		if slices.ContainsFunc(shapes, func(one shape) bool { return !absent(current.in(one.object)) }) {
			return true
		}
		found := model.find(names, near).dotted()
		if strings.EqualFold(found, usual) {
			*field = ""
		} else if found != "" {
			*field = found
		}
		return found != ""
	}
	set(&f.Title, "title", titleNames)
	mapping := NewMapping(*f)
	_, body := mapping.Text(model.object)
	hasBody := body != "" || set(&f.Body, "body", bodyNames)
	set(&f.URL, "url", linkNames)
	set(&f.Priority, "priority", priorityKeys)
	set(&f.SentAt, "sent_at", sentAtNames)
	if !keysFixed && s.App == "" && !set(&f.App, "appname", appNames) && isPlainSocket(*s) {
		s.App = s.Name
	}

	id := model.find(idNames, near)
	switch {
	case near == nil || id.path == nil || isSubscriptionID(s, id, near): // beside mere values, an id names the sensor
	case isIDOfAThing(id, shapes):
		set(&f.CollapseKey, "collapse_key", idNames)
		if !hasBody {
			f.Body = cmp.Or(f.Body, kindOf(model.object).dotted())
		}
	case !keysFixed && s.Identify == "" && !isShared(id, shapes, func(one shape) string { return one.object }):
		set(&f.MsgID, "msgid", idNames)
	}
}

// isSubscriptionID is true of an id that the source has sent itself, and that comes back around each message.
func isSubscriptionID(s *config.Source, id leaf, near path) bool {
	sent := []string{s.Hello}
	for _, rule := range s.On {
		sent = append(sent, rule.Send)
	}
	unquoted := strings.ReplaceAll(strings.Join(sent, " "), `"`, "")
	return len(id.path) < len(near) && strings.Contains(unquoted, id.path[len(id.path)-1]+":"+id.text)
}

// isIDOfAThing is true if messages tell how the thing with this id begins, changes and ends.
func isIDOfAThing(id leaf, shapes []shape) bool {
	inNewState := slices.Contains(newStateNames, plainName(id.path[0]))
	return inNewState || isShared(id, shapes, func(one shape) string { return kindOf(one.object).text })
}

// isShared reports whether two shapes have one id, and differ in something.
func isShared(id leaf, shapes []shape, something func(shape) string) bool {
	seen := map[string]string{}
	for _, one := range shapes {
		own := id.path.in(one.object)
		if earlier, found := seen[own]; found && own != "" && earlier != something(one) {
			return true
		}
		seen[own] = something(one)
	}
	return false
}

// cursorUse matches {{cursor}}, and the name under which it is sent.
var cursorUse = regexp.MustCompile(`(\w*)["=: ]*\{\{ *cursor *\}\}`)

// LacksCursor reports whether the source sends a {{cursor}} that nothing sets.
func LacksCursor(s config.Source) bool {
	return s.Kind != config.SSE && s.ReadsFrames() && s.Fields.Cursor == "" && cursorUse.MatchString(fmt.Sprint(s))
}

func proposeCursor(s *config.Source, shapes []shape) {
	if !LacksCursor(*s) || len(shapes) == 0 {
		return
	}
	model := fullest(shapes)
	sentAs := plainName(cursorUse.FindStringSubmatch(fmt.Sprint(*s))[1])
	names := []string{sentAs}
	for _, prefix := range []string{"last", "since", "after", "from"} {
		names = append(names, strings.TrimPrefix(sentAs, prefix))
	}
	near := model.words().path
	s.Fields.Cursor = cmp.Or(model.find(append(names, cursorNames...), near).dotted(), s.Fields.MsgID, model.find(idNames, near).dotted())
}
