//! A volume: pages one after another. Each run of a table is a volume, and so are the vertices.
//!
//! Its start is *sealed* in a file of its own. The rest is *young*: it is in memory, and a commit puts it in the
//! journal. Bytes are only ever added, so a clone stays readable whatever happens to the original.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use positioned_io::{ReadAt, WriteAt};
use serde::{Deserialize, Serialize};
use twox_hash::XxHash3_64;

use super::frame::{self, Frame};
use super::{MOST_YOUNG_BYTES, Page, Shelf};
use crate::Result;
use crate::store::codec::decode;
use crate::store::fault::{damaged, storage, unreadable};
use crate::store::files::folder::if_found;
use crate::store::files::name::{FileId, FileKind};

/// Where a page is in its volume, and the checksum of its frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Link {
    pub offset: u64,
    length: u64,
    sum: u64,
}

impl Link {
    /// The link to one of some [`NumberedPages`].
    pub fn numbered(number: u64) -> Self {
        Self { offset: number, ..Self::default() }
    }
}

/// How much of a volume a commit holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub id: FileId,
    pub sealed_bytes: u64,
    young_bytes: u64,
    young_sum: u64,
}

impl Extent {
    /// Zeros in place of the young pages.
    pub fn blank(&self) -> Result<Vec<u8>> {
        let fits = self.young_bytes <= MOST_YOUNG_BYTES as u64 && self.sealed_bytes < 1 << 62;
        if fits { Ok(vec![0; self.young_bytes as usize]) } else { Err(damaged("a volume is too long")) }
    }

    pub fn vouches_for(&self, young: &[u8]) -> bool {
        XxHash3_64::oneshot(young) == self.young_sum
    }
}

/// The pages of an earlier format, where a link is just a page's number.
pub(crate) trait NumberedPages: Send + Sync {
    fn read(&self, number: u64) -> Result<Vec<u8>>;
    /// The numbers that a run's pages have.
    fn numbers(&self) -> Range<u64>;
}

#[derive(Clone)]
pub(crate) struct Volume {
    pub shelf: Arc<Shelf>,
    pub id: FileId,
    /// There is none until something is sealed, or if it is lost.
    file: Option<Arc<File>>,
    sealed_bytes: u64,
    /// How many of the sealed bytes the file has. Only damage makes that less than all.
    present_bytes: u64,
    young: Arc<Vec<u8>>,
    /// Whether something has been sealed since the last sync.
    is_dirty: bool,
    /// If there are any, they are all that the volume has.
    numbered: Option<Arc<dyn NumberedPages>>,
}

impl Volume {
    pub fn new(shelf: &Arc<Shelf>) -> Self {
        Self {
            shelf: Arc::clone(shelf),
            id: FileId::fresh(),
            file: None,
            sealed_bytes: 0,
            present_bytes: 0,
            young: Arc::default(),
            is_dirty: false,
            numbered: None,
        }
    }

    /// Opens what a commit lists, for reading. What the file lacks is damage when it is read.
    pub fn open(shelf: &Arc<Shelf>, extent: &Extent, young: Vec<u8>) -> Result<Self> {
        let Extent { id, sealed_bytes, .. } = *extent;
        let folder = shelf.folder.as_ref().filter(|_| sealed_bytes > 0);
        let file = folder.map_or(Ok(None), |folder| if_found(File::open(folder.file(FileKind::Pages, id))))?;
        let length = file.as_ref().map_or(Ok(0), |file| file.metadata().map(|file| file.len())).map_err(unreadable)?;
        let (file, present_bytes) = (file.map(Arc::new), length.min(sealed_bytes));
        Ok(Self { id, file, sealed_bytes, present_bytes, young: Arc::new(young), ..Self::new(shelf) })
    }

    /// The volume as an earlier commit had it.
    pub fn earlier(&self, extent: &Extent, young: Vec<u8>) -> Self {
        let (sealed_bytes, present_bytes) = (extent.sealed_bytes, self.present_bytes.min(extent.sealed_bytes));
        Self { sealed_bytes, present_bytes, young: Arc::new(young), ..self.clone() }
    }

    pub fn of_numbered(shelf: &Arc<Shelf>, id: FileId, pages: Arc<dyn NumberedPages>) -> Self {
        Self { id, numbered: Some(pages), ..Self::new(shelf) }
    }

    /// Whether its file is there, and is long enough.
    pub fn is_present(&self) -> bool {
        self.present_bytes == self.sealed_bytes
    }

    pub fn extent(&self) -> Extent {
        let (young_bytes, young_sum) = (self.young.len() as u64, XxHash3_64::oneshot(&self.young));
        Extent { id: self.id, sealed_bytes: self.sealed_bytes, young_bytes, young_sum }
    }

    pub fn has_file(&self) -> bool {
        self.sealed_bytes > 0
    }

    /// The young bytes, and the offset at which they start.
    pub fn young(&self) -> (u64, &[u8]) {
        (self.sealed_bytes, &self.young)
    }

    fn seed(&self, offset: u64) -> u64 {
        self.id.0.wrapping_add(offset)
    }

    /// A link, as a page of this volume's format holds it.
    pub fn decode_link(&self, bytes: &[u8]) -> Result<Link> {
        if self.numbered.is_some() { decode(bytes).map(Link::numbered) } else { decode(bytes) }
    }

    /// Reads a page through the cache.
    pub fn read<P: Page>(&self, link: Link) -> Result<Arc<P>> {
        if let Some(page) = self.shelf.cache().get(self.id, link) {
            return Ok(page);
        }
        let page = Arc::new(self.read_once::<P>(link)?);
        self.shelf.cache().offer(self.id, link, &page);
        Ok(page)
    }

    /// Reads a page past the cache.
    pub fn read_once<P: Page>(&self, link: Link) -> Result<P> {
        if let Some(pages) = &self.numbered {
            return P::decode(&pages.read(link.offset)?);
        }
        let fault = |what| damaged(format_args!("the page at {} of volume {:016x} {what}", link.offset, self.id.0));
        let sealed;
        let bytes = match (link.offset.checked_sub(self.sealed_bytes), &self.file) {
            (Some(start), _) => usize::try_from(start).ok().and_then(|start| self.young.get(start..)),
            (None, Some(file)) if link.offset.saturating_add(link.length) <= self.present_bytes => {
                sealed = read_at(file, link.offset, link.length)?;
                Some(&sealed[..])
            }
            (None, _) => None,
        };
        let frame = self.frame(bytes.ok_or_else(|| fault("is missing"))?, link);
        P::decode(frame.ok_or_else(|| fault("fails its checksum"))?.payload())
    }

    fn frame<'a>(&self, bytes: &'a [u8], link: Link) -> Option<Frame<'a>> {
        #[cfg(any(test, fuzzing))]
        if self.shelf.ignores_checksums {
            return Frame::unchecked(bytes);
        }
        Frame::parse(bytes, self.seed(link.offset)).filter(|frame| frame.sum() == link.sum)
    }

    /// Every page that is whole, in order and without the help of links, each with its offset. A `None` stands where
    /// pages are lost.
    pub fn remains<P: Page>(&self) -> Result<Vec<Option<(u64, P)>>> {
        let (mut pages, mut expected) = (Vec::new(), 0);
        if let Some(numbered) = &self.numbered {
            let read = |number| Some((number, self.read_once(Link::numbered(number)).ok()?));
            return Ok(numbered.numbers().map(read).collect());
        }
        let sealed = self.file.as_ref().map(|file| read_at(file, 0, self.present_bytes)).transpose()?;
        for (start, bytes) in [(0, &sealed.unwrap_or_default()[..]), self.young()] {
            for (at, frame) in Frame::find_all(bytes, |at| self.seed(start + at as u64)) {
                let offset = start + at as u64;
                pages.extend((offset != expected).then_some(None));
                pages.push(P::decode(frame.payload()).ok().map(|page| (offset, page)));
                expected = offset + frame.bytes.len() as u64;
            }
        }
        pages.extend((expected != self.sealed_bytes + self.young.len() as u64).then_some(None));
        Ok(pages)
    }

    /// Readies a volume that was opened to take more pages, and cuts off what an unfinished commit has left in it.
    pub fn reopen_for_writing(&mut self) -> Result<()> {
        if let Some(folder) = self.shelf.folder.as_ref().filter(|_| self.has_file()) {
            let file =
                File::options().read(true).write(true).open(folder.file(FileKind::Pages, self.id)).map_err(storage)?;
            if file.metadata().map_err(storage)?.len() > self.sealed_bytes {
                file.set_len(self.sealed_bytes).map_err(storage)?;
            }
            self.file = Some(Arc::new(file));
        }
        Ok(())
    }

    pub fn append(&mut self, payload: &[u8]) -> Result<Link> {
        let offset = self.sealed_bytes + self.young.len() as u64;
        let seed = self.seed(offset);
        let frame = frame::push(Arc::make_mut(&mut self.young), seed, payload);
        let link = Link { offset, length: frame.bytes.len() as u64, sum: frame.sum() };
        if self.young.len() >= self.shelf.thresholds.young_bytes {
            self.seal()?;
        }
        Ok(link)
    }

    fn seal(&mut self) -> Result<()> {
        let Some(folder) = &self.shelf.folder else { return Ok(()) };
        let file = self.file.take().map_or_else(|| self.shelf.create_file(folder, self.id), Ok)?;
        let own = self.file.insert(file).try_clone();
        own.and_then(|mut file| file.write_all_at(self.sealed_bytes, &self.young)).map_err(storage)?;
        self.sealed_bytes += self.young.len() as u64;
        (self.present_bytes, self.is_dirty) = (self.sealed_bytes, true);
        Arc::make_mut(&mut self.young).clear();
        Ok(())
    }

    /// Ends a stretch of appending. If the file needs a sync anyway, the young pages go there too, and so are
    /// written only once.
    pub fn settle(&mut self) -> Result<()> {
        if self.is_dirty {
            self.seal()?;
            self.young = Arc::default();
        }
        Ok(())
    }

    /// Makes the sealed pages durable.
    pub fn sync(&mut self) -> Result<()> {
        let file = self.file.as_ref().filter(|_| std::mem::take(&mut self.is_dirty));
        file.map_or(Ok(()), |file| file.sync_data().map_err(storage))
    }
}

fn read_at(file: &File, offset: u64, length: u64) -> Result<Vec<u8>> {
    let mut bytes = vec![0; length as usize];
    file.read_exact_at(offset, &mut bytes).map(|()| bytes).map_err(unreadable)
}
