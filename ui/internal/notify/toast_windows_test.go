package notify

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestWindowsSettingGivesTheReason(t *testing.T) {
	const enabled, forApplication, forUser, byGroupPolicy = 0, 1, 2, 3
	require.NoError(t, settingError(enabled))
	require.ErrorContains(t, settingError(forApplication), "Turn them on")
	require.ErrorContains(t, settingError(forUser), "Turn them on")
	require.ErrorContains(t, settingError(byGroupPolicy), "Ask your administrator")
}
