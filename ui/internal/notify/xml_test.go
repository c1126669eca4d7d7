package notify

import (
	"encoding/xml"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine/home"
	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// toastSchema has the part of Microsoft's reference for toasts that we use: a
// pattern for each element's children, and for its attributes in our order.
var toastSchema = map[string][2]string{
	"toast":   {`visual (audio )?(actions )?`, `activationType=protocol launch=\S+ (duration=(long|short) )?(scenario=(reminder|alarm|incomingCall|urgent) )?`},
	"visual":  {`binding `, ``},
	"binding": {`(text ){1,3}(image ){0,2}`, `template=ToastGeneric `},
	"text":    {``, `(placement=attribution )?`},
	"image":   {``, `(placement=(appLogoOverride|hero) )?src=file:///\S+ `},
	"actions": {`(action ){1,5}`, ``},
	"action":  {``, `content=.* (activationType=protocol arguments=pushpipe:\S+|activationType=system arguments=dismiss) `},
	"audio":   {``, `silent=(true|false) `},
}

type element struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Children   []element  `xml:",any"`
	Text       string     `xml:",chardata"`
}

func (e element) check(t *testing.T) {
	t.Helper()
	var children, attributes strings.Builder
	for _, child := range e.Children {
		children.WriteString(child.XMLName.Local + " ")
		child.check(t)
	}
	for _, attribute := range e.Attributes {
		attributes.WriteString(attribute.Name.Local + "=" + attribute.Value + " ")
	}
	require.Contains(t, toastSchema, e.XMLName.Local)
	require.Regexp(t, "^"+toastSchema[e.XMLName.Local][0]+"$", children.String())
	require.Regexp(t, "^"+toastSchema[e.XMLName.Local][1]+"$", attributes.String())
}

func parsed(t *testing.T, toast Toast) (root element) {
	t.Helper()
	text := toastXML(toast, firstUrgentBuild, func(c link.Click) string { return link.To(home.Home{}, c, "secret") })
	require.NoError(t, xml.Unmarshal([]byte(text), &root))
	return root
}

func TestEveryKindOfWindowsToastFitsTheSchema(t *testing.T) {
	for _, toast := range []Toast{
		{Body: "no title", App: "a"}, {Title: "3 new messages"}, {Title: "a", Silent: true}, {Title: "a", Urgent: true, Sticky: true},
		{Title: "a", App: "b", Icon: `C:/Users/张 三/i.png`, Picture: "/p.png", Sticky: true, Buttons: []Button{{"a", 1}, {"b", 2}, {"c", 3}}},
	} {
		parsed(t, toast).check(t)
	}
}

func TestTextStaysTextInAWindowsToast(t *testing.T) {
	const hostile = `A & B <c> "d" $(x) ]]>`
	var texts []string
	for _, text := range parsed(t, Toast{Title: hostile, Body: "</text>\ntwo", App: "ms-resource:x"}).Children[0].Children[0].Children {
		texts = append(texts, text.Text)
	}
	require.Equal(t, []string{"\u200b" + hostile, "\u200b</text>\ntwo", "\u200bms-resource:x"}, texts)
}

func TestAPicturesPathKeepsItsChinese(t *testing.T) {
	for path, want := range map[string]string{
		"C:/Users/张三/p.png":        "file:///C:/Users/张三/p.png",
		"C:/Users/é & #1 5%/p.png": "file:///C:/Users/é%20&%20%231%205%25/p.png",
		"//files/张三/p.png":         "file://files/张三/p.png",
	} {
		binding := parsed(t, Toast{Picture: filepath.FromSlash(path)}).Children[0].Children[0]
		require.Equal(t, want, binding.Children[2].Attributes[0].Value)
	}
}

func TestAnUrgentToastAsksForThatScenarioWhereWindowsHasIt(t *testing.T) {
	const windows11, server2019 = 22631, 17763
	noLink := func(link.Click) string { return "" }
	require.Contains(t, toastXML(Toast{Urgent: true}, windows11, noLink), `scenario="urgent"`)
	require.Contains(t, toastXML(Toast{Urgent: true, Sticky: true}, windows11, noLink), `scenario="reminder"`)
	require.NotContains(t, toastXML(Toast{Urgent: true}, server2019, noLink), "scenario")
	require.NotContains(t, toastXML(Toast{}, windows11, noLink), "scenario")
}
