<?xml version="1.0" encoding="UTF-8" standalone="no" ?>
<DJ_PLAYLISTS Version="1.0.0">
  <PRODUCT Name="tagger" Version="1" Company="" />
  <COLLECTION Entries="1">
    <TRACK TrackID="1" Name="ogg" Artist="Régine" TotalTime="8" Location="file://localhost/usb/dj-music/music/ogg.ogg" AverageBpm="120.00" Tonality="Dm" />
  </COLLECTION>
  <PLAYLISTS>
    <NODE Type="0" Name="ROOT" Count="1">
      <NODE Type="1" Name="set" KeyType="0" Entries="1">
        <TRACK Key="1" />
      </NODE>
    </NODE>
  </PLAYLISTS>
</DJ_PLAYLISTS>
