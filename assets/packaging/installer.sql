-- What wixl cannot say in installer.wxs. windows.sh fills in the names between at signs.

UPDATE `File` SET `Version` = '@VERSION@.0', `Language` = '1033' WHERE `File` = 'pushpipe.exe' OR `File` = 'pushpipe.com';

-- An upgrade removes any other build that is not newer. It names the feature, since only by
-- that does the old version tell an upgrade from a removal under Wine.
INSERT INTO `Upgrade` (`UpgradeCode`, `VersionMin`, `VersionMax`, `Attributes`, `Remove`, `ActionProperty`)
  VALUES ('{5D1C7A52-3E0B-4F6D-9B84-70757368A11E}', '0.0.0', '@VERSION@', 768, 'Main', 'REPLACED');

-- Windows keeps an app's missed toasts only if its shortcut names the app's id and its activator.
INSERT INTO `Shortcut` (`Shortcut`, `Directory_`, `Name`, `Component_`, `Target`)
  VALUES ('StartMenu', 'ProgramMenuFolder', 'pushpipe', 'App', '[#pushpipe.exe]');
CREATE TABLE `MsiShortcutProperty` (`MsiShortcutProperty` CHAR(72) NOT NULL, `Shortcut_` CHAR(72) NOT NULL,
  `PropertyKey` CHAR(255) NOT NULL, `PropVariantValue` CHAR(255) NOT NULL PRIMARY KEY `MsiShortcutProperty`);
INSERT INTO `MsiShortcutProperty` (`MsiShortcutProperty`, `Shortcut_`, `PropertyKey`, `PropVariantValue`)
  VALUES ('AppID', 'StartMenu', 'System.AppUserModel.ID', '@APP_ID@');
INSERT INTO `MsiShortcutProperty` (`MsiShortcutProperty`, `Shortcut_`, `PropertyKey`, `PropVariantValue`)
  VALUES ('Activator', 'StartMenu', 'System.AppUserModel.ToastActivatorCLSID', '@ACTIVATOR@');
INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('RemoveShortcuts', 3200);
INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('CreateShortcuts', 4500);

-- Products run `pushpipe address`. "=-*" is: set, take out at removal, for the machine. "[~]" is the rest of the PATH.
CREATE TABLE `Environment` (`Environment` CHAR(72) NOT NULL, `Name` CHAR(255) NOT NULL LOCALIZABLE,
  `Value` CHAR(255) LOCALIZABLE, `Component_` CHAR(72) NOT NULL PRIMARY KEY `Environment`);
INSERT INTO `Environment` (`Environment`, `Name`, `Value`, `Component_`) VALUES ('Path', '=-*PATH', '[~];[AppFolder]', 'Commands');
INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('RemoveEnvironmentStrings', 3300);
INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('WriteEnvironmentStrings', 5200);

-- MANAGED names a file to copy. MoveFiles passes over one that is missing, so the check comes first,
-- and fails the installation. Type 3090 runs an installed file, in the script, as the system.
UPDATE `Property` SET `Value` = 'REPLACED;NEWER;MANAGED' WHERE `Property` = 'SecureCustomProperties';
INSERT INTO `CustomAction` (`Action`, `Type`, `Source`, `Target`) VALUES ('CheckManaged', 3090, 'pushpipe.com', 'config check "[MANAGED]"');
CREATE TABLE `MoveFile` (`FileKey` CHAR(72) NOT NULL, `Component_` CHAR(72) NOT NULL, `SourceName` CHAR(255) LOCALIZABLE,
  `DestName` CHAR(255) LOCALIZABLE, `SourceFolder` CHAR(72), `DestFolder` CHAR(72) NOT NULL, `Options` SHORT NOT NULL PRIMARY KEY `FileKey`);
INSERT INTO `MoveFile` (`FileKey`, `Component_`, `SourceFolder`, `DestFolder`, `Options`) VALUES ('Managed', 'Managed', 'MANAGED', 'ManagedFolder', 0);
INSERT INTO `InstallExecuteSequence` (`Action`, `Condition`, `Sequence`) VALUES ('CheckManaged', 'MANAGED AND NOT REMOVE', 4010);
INSERT INTO `InstallExecuteSequence` (`Action`, `Condition`, `Sequence`) VALUES ('MoveFiles', 'MANAGED AND NOT REMOVE', 4020);

-- Whoever removes pushpipe has their own hub stopped. Type 1106 runs as that user, and may fail.
INSERT INTO `CustomAction` (`Action`, `Type`, `Source`, `Target`) VALUES ('Quit', 1106, 'pushpipe.com', 'quit');
INSERT INTO `InstallExecuteSequence` (`Action`, `Condition`, `Sequence`) VALUES ('Quit', 'REMOVE = "ALL" AND NOT UPGRADINGPRODUCTCODE', 1510);
