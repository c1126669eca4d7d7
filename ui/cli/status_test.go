package cli

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/store"
)

func TestALossOfReceiptsIsNotCalledALossOfMessages(t *testing.T) {
	receipts := store.Loss{Source: "office", Cause: "Only receipts are lost: too many were waiting, and the oldest were dropped", To: 1}
	require.Regexp(t, "^office: receipts before .* were not sent", describeLoss(receipts))
	require.Regexp(t, "^office: messages before .* may be lost", describeLoss(store.Loss{Source: "office", To: 1}))
}
