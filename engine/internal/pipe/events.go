package pipe

// The types of the lines that a product gets only if it subscribes with events.
const (
	TypeState = "state"
	TypeOpen  = "open"
)

// The states in a [State] line.
const (
	Connected = "connected"
	Offline   = "offline"
	Refused   = "refused"
	SignedOut = "signed_out"
)

// State says whether messages can arrive from a source, or for one of its accounts.
type State struct {
	Type    string `json:"type"`
	Source  string `json:"source"`
	Account string `json:"account,omitempty"`
	State   string `json:"state"`
}

// Open says that the user has clicked the notification of a message.
type Open struct {
	Type string `json:"type"`
	Of   int64  `json:"of"`
	// ActivationToken lets the product take the focus, on desktops that ask for one.
	ActivationToken string `json:"activation_token,omitempty"`
}
