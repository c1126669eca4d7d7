package i18n

// PauseLabel is the text of the control that pauses or resumes. It says what is paused:
// for someone who has products, that is also the delivery to them.
func PauseLabel(paused, hasProducts bool) string {
	switch {
	case paused && hasProducts:
		return T("Resume notifications and delivery")
	case paused:
		return T("Resume notifications")
	case hasProducts:
		return T("Pause notifications and delivery")
	}
	return T("Pause notifications")
}
