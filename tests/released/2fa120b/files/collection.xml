<DJ_PLAYLISTS Version="1.0.0">
  <COLLECTION Entries="1">
    <TRACK TrackID="1" Name="flac" Artist="R&#233;gine" TotalTime="8" Location="file://localhost/usb/dj-music/music/flac.flac" AverageBpm="120.00" Tonality="G">
      <TEMPO Inizio="0.000" Bpm="120.00" Metro="4/4" Battito="3" />
      <POSITION_MARK Name="Start" Type="0" Start="1.000" Num="0" Red="40" Green="226" Blue="20" />
    <POSITION_MARK Name="Mine" Type="0" Start="6.1" Num="7" /></TRACK>
  </COLLECTION>
  </DJ_PLAYLISTS>