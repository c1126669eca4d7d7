package notify

import (
	"cmp"
	"encoding/xml"
	"path/filepath"
	"strings"

	"github.com/pushpipe/pushpipe/ui/internal/link"
)

// The elements of a Windows toast.
type (
	toastElement struct {
		XMLName    xml.Name        `xml:"toast"`
		Activation string          `xml:"activationType,attr"`
		Launch     string          `xml:"launch,attr"`
		Duration   string          `xml:"duration,attr,omitempty"`
		Scenario   string          `xml:"scenario,attr,omitempty"`
		Binding    bindingElement  `xml:"visual>binding"`
		Audio      *audioElement   `xml:"audio"`
		Actions    *actionsElement `xml:"actions"`
	}
	bindingElement struct {
		Template string         `xml:"template,attr"`
		Texts    []textElement  `xml:"text"`
		Images   []imageElement `xml:"image"`
	}
	textElement struct {
		Placement string `xml:"placement,attr,omitempty"`
		Text      string `xml:",chardata"`
	}
	imageElement struct {
		Placement string `xml:"placement,attr,omitempty"`
		Source    string `xml:"src,attr"`
	}
	actionsElement struct {
		Actions []actionElement `xml:"action"`
	}
	actionElement struct {
		Content    string `xml:"content,attr"`
		Activation string `xml:"activationType,attr"`
		Arguments  string `xml:"arguments,attr"`
	}
	audioElement struct {
		Silent bool `xml:"silent,attr"`
	}
)

// literal keeps Windows from reading text as a resource name (ms-resource:x) or a data binding ({x}).
func literal(text string) string { return "\u200b" + text }

// firstUrgentBuild is the first build of Windows that knows the urgent scenario.
const firstUrgentBuild = 19041

// toastXML is a toast as that build of Windows takes it.
func toastXML(t Toast, build uint32, linkTo func(link.Click) string) string {
	toast := toastElement{Activation: "protocol", Launch: linkTo(t.Click), Binding: bindingOf(t)}
	var actions []actionElement
	for _, button := range t.Buttons {
		actions = append(actions, actionElement{literal(button.Label), "protocol", linkTo(link.Click{Seq: t.Click.Seq, Button: button.Number})})
	}
	if t.Urgent && build >= firstUrgentBuild {
		toast.Scenario = "urgent"
	}
	if t.Sticky { // only a reminder stays, and only if it has a button
		toast.Scenario = "reminder"
		actions = append(actions, actionElement{Activation: "system", Arguments: "dismiss"})
	}
	if len(actions) > 0 {
		toast.Actions = &actionsElement{actions}
	}
	if t.Urgent {
		toast.Duration = "long"
	}
	if t.Silent {
		toast.Audio = &audioElement{Silent: true}
	}
	text, _ := xml.Marshal(toast) // every field has an XML form
	return string(text)
}

func bindingOf(t Toast) bindingElement {
	binding := bindingElement{Template: "ToastGeneric", Texts: []textElement{{Text: literal(cmp.Or(t.Title, t.App))}, {Text: literal(t.Body)}}}
	if t.Title != "" && t.App != "" {
		binding.Texts = append(binding.Texts, textElement{"attribution", literal(t.App)})
	}
	if t.Icon != "" {
		binding.Images = append(binding.Images, imageElement{"appLogoOverride", fileURL(t.Icon)})
	}
	if t.Picture != "" {
		binding.Images = append(binding.Images, imageElement{Source: fileURL(t.Picture)})
	}
	return binding
}

// pathEscaper leaves all but ASCII alone: Windows does not decode escapes as UTF-8.
var pathEscaper = strings.NewReplacer("%", "%25", " ", "%20", "#", "%23")

func fileURL(path string) string {
	path = pathEscaper.Replace(filepath.ToSlash(path))
	if strings.HasPrefix(path, "//") { // on a share
		return "file:" + path
	}
	return "file:///" + strings.TrimPrefix(path, "/")
}
