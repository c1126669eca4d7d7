package notify

import (
	"errors"

	"github.com/pushpipe/pushpipe/store"
	"github.com/pushpipe/pushpipe/ui/internal/i18n"
)

// offError means that the system drops our toasts on purpose, so a retry is of no use.
type offError struct{ outcome store.Announcement }

func (e offError) Error() string {
	if e.outcome == store.NotShownPolicy {
		return i18n.T("A group policy has turned notifications off. Ask your administrator. Messages still arrive.")
	}
	return i18n.T("Notifications are off in Windows. Turn them on under Settings, System, Notifications. Messages still arrive.")
}

func isOff(err error) bool { return errors.As(err, new(offError)) }
