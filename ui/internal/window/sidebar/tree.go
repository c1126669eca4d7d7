package sidebar

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pushpipe/pushpipe/engine/config"
	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// A source with more apps than this starts with its levels of topics folded.
const mostUnfolded = 20

type kind uint8

// The kinds of rows. Siblings stand in this order.
const (
	allRow    kind = iota
	sourceRow      // only if there are several sources
	topicRow       // an app, a level of MQTT topics, or a subscribed topic
	addRow
)

// rowID tells a row from all others, also after the tree was built anew.
type rowID struct {
	kind         kind
	source, path string
}

// foldKey is the row's key in [Env.Folds].
func (id rowID) foldKey() string {
	if id.kind == sourceRow {
		return id.source
	}
	return id.source + "\n" + id.path
}

type node struct {
	rowID
	label    string
	order    string   // the label in lower case
	isApp    bool     // path is an appname
	topics   []string // the subscriptions that the row stands for
	unread   int64    // with all that is below it
	folded   bool     // unless the user has said otherwise
	parent   *node
	children []*node
}

// tree holds every row, also those that are folded away.
type tree struct {
	env     *Env
	root    node
	grouped bool
	groups  map[string]*group
}

// group is the rows of one source.
type group struct {
	*node
	levels bool // a slash in a name starts a level
	byPath map[string]*node
}

// newTree takes the apps that have messages or settings, the subscribed topics, and the app that is listed.
func newTree(env *Env, apps []store.SourceApp, listed string) *tree {
	t := &tree{env: env, groups: map[string]*group{}}
	c := env.State.Config()
	for _, source := range c.Sources {
		t.addSource(source, c.Managed.Source(source.Name) == "")
	}
	kept := map[string]bool{listed: true}
	for _, app := range c.Apps {
		kept[app.App] = true
	}
	for _, app := range apps {
		if app.Listed > 0 || kept[app.Name] || env.Muting.Muted(app.Name) {
			t.addApp(t.group(app.Source), app.Name, app.Unread)
		}
	}
	t.grouped = len(t.groups) > 1
	for _, g := range t.groups {
		for _, n := range g.byPath {
			n.folded = len(g.byPath) > mostUnfolded
		}
	}
	t.root.add(rowID{kind: allRow}, i18n.T("All messages")).unread = t.root.unread
	return t
}

func (n *node) add(id rowID, label string) *node {
	child := &node{rowID: id, label: label, parent: n}
	n.children = append(n.children, child)
	return child
}

func (t *tree) group(source string) *group {
	g := t.groups[source]
	if g == nil {
		g = &group{node: t.root.add(rowID{kind: sourceRow, source: source}, t.env.State.SourceLabel(source)), byPath: map[string]*node{}}
		t.groups[source] = g
	}
	return g
}

func (t *tree) addSource(source config.Source, editable bool) {
	g := t.group(source.Name)
	g.levels = source.Kind == config.MQTT
	if !source.HasTopics() {
		return
	}
	for _, topic := range source.Topics() {
		path := strings.TrimSuffix(topic, "/#")
		var n *node
		if source.App == "" && !strings.ContainsAny(topic, "+#") {
			n = t.addApp(g, path, 0)
		} else {
			n = g.at(path)
		}
		n.topics = append(n.topics, topic)
	}
	if editable {
		g.add(rowID{kind: addRow, source: source.Name}, i18n.T("Add a topic"))
	}
}

func (t *tree) addApp(g *group, app string, unread int64) *node {
	n := g.at(app)
	n.isApp = true
	if label := t.env.State.AppLabel(app); label != app {
		n.label = label
	}
	for above := n; above != nil; above = above.parent {
		above.unread += unread
	}
	return n
}

// at returns the row of a path, and makes it and the levels above it if need be.
func (g *group) at(path string) *node {
	if n := g.byPath[path]; n != nil {
		return n
	}
	parent, label := g.node, path
	if cut := lastLevel(path); g.levels && cut > 0 {
		parent, label = g.at(path[:cut]), path[cut+1:]
	}
	n := parent.add(rowID{kind: topicRow, source: g.source, path: path}, label)
	g.byPath[path] = n
	return n
}

// lastLevel returns the index of the slash before a topic's last level, or 0. A slash
// at either end belongs to its name, and so do those of a topic that is too deep to show.
func lastLevel(topic string) (cut int) {
	const deepest = 6
	for i, levels := 1, 0; i < len(topic)-1 && levels < deepest; i++ {
		if topic[i] == '/' {
			cut, levels = i, levels+1
		}
	}
	return cut
}

func (t *tree) isOpen(n *node) bool {
	if len(n.children) == 0 {
		return false
	}
	if n.kind == sourceRow && !t.grouped {
		return true
	}
	if folded, chosen := t.env.Folds[n.foldKey()]; chosen {
		return !folded
	}
	return !n.folded
}

// rows appends what shows below a row. What is folded away is not even sorted.
func (t *tree) rows(rows []*node, below *node) []*node {
	for _, n := range below.children {
		n.order = strings.ToLower(n.label)
	}
	slices.SortFunc(below.children, func(a, b *node) int {
		if order := cmp.Or(cmp.Compare(a.kind, b.kind), strings.Compare(a.order, b.order)); order != 0 {
			return order
		}
		return strings.Compare(a.foldKey(), b.foldKey())
	})
	for _, n := range below.children {
		if n.kind != sourceRow || t.grouped {
			rows = append(rows, n)
		}
		if t.isOpen(n) {
			rows = t.rows(rows, n)
		}
	}
	return rows
}

// find returns the row of a scope, or nil.
func (t *tree) find(scope Scope) *node {
	for _, n := range t.root.children {
		switch {
		case scope == Scope{}:
			if n.kind == allRow {
				return n
			}
		case n.kind != sourceRow || scope.Source != "" && scope.Source != n.source:
		case scope.App == "":
			return n
		case t.groups[n.source].byPath[scope.App] != nil:
			return t.groups[n.source].byPath[scope.App]
		}
	}
	return nil
}

// scope returns what a row lists. A level of topics lists nothing of its own.
func (t *tree) scope(n *node) (_ Scope, lists bool) {
	var scope Scope
	if t.grouped {
		scope.Source = n.source
	}
	if n.isApp {
		scope.App = n.path
	}
	return scope, n.kind != addRow && (n.kind != topicRow || n.isApp || len(n.children) == 0)
}

// depth counts the rows that a row is under.
func (t *tree) depth(n *node) (levels int) {
	for above := n.parent; above.kind == topicRow || above.kind == sourceRow && t.grouped; above = above.parent {
		levels++
	}
	return levels
}
